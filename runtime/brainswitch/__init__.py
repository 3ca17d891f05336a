"""The part of brainswitch that runs on the device. No Python name here is public."""

__version__ = "0.1.0"
