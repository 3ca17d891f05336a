"""The stored models: their slots, admission, probation and catalogue."""
