"""A model file, and how it turns hops of signal into scores."""
