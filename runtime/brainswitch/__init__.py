"""The part of brainswitch that runs on the device. No Python name here is public."""

import os

__version__ = "0.2.0"

# Recent onnxruntime reports usage to its maker unless this is set before it is imported.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"
