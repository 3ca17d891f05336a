"""What the phrase editor does to a tree: merging two edits, and Open Board Format."""
