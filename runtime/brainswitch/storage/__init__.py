"""The event log and raw recordings."""
