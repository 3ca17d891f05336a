"""Sending a model, and the runtime with it, to a device."""
