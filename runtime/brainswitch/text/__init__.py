"""Text for people: languages, labels, printing, and reading files as people save them."""
