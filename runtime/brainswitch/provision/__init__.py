"""Getting the runtime and its models onto a device, and keeping a working one there.

`install` runs on a fresh system, so all that it imports must need only the standard library.
"""
