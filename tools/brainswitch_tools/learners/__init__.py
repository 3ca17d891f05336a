"""Features and classifiers, and their export."""
