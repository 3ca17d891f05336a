"""What the wearer is likely to write next."""

from brainswitch.intent.writing.prediction.cache import build_pack, load_pack
from brainswitch.intent.writing.prediction.pack import Pack
from brainswitch.intent.writing.prediction.predictor import Prediction, Predictor

__all__ = ["Pack", "Prediction", "Predictor", "build_pack", "load_pack"]
