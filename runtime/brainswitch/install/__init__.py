"""Installing, upgrading and examining a device.

`install` runs on a fresh system, so all that it imports must need only the standard library.
"""
