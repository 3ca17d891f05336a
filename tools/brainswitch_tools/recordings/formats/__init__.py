"""One reader for each kind of file. Each returns Contents, and is imported only when needed."""
