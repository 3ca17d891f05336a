"""Events to contacts, keys and LEDs."""
