"""From a config to a running device."""
