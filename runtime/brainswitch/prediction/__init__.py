"""What the wearer is likely to write next."""

from brainswitch.prediction.cache import build_pack, load_pack
from brainswitch.prediction.pack import Pack
from brainswitch.prediction.predictor import Prediction, Predictor

__all__ = ["Pack", "Prediction", "Predictor", "build_pack", "load_pack"]
