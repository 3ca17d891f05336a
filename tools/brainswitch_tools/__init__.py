"""The part of brainswitch that runs on a laptop. No Python name here is public."""
