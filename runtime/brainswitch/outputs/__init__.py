"""Events to contacts, keys, sound and files."""
