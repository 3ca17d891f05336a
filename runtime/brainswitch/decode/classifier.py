"""The model's ONNX graph: float32 rows of features in, one log-odds value per class out."""

import numpy as np
import onnxruntime

from brainswitch.signal.stream import Floats

INPUT, OUTPUT = "features", "log_odds"


class Classifier:
    def __init__(self, graph: bytes) -> None:
        options = onnxruntime.SessionOptions()
        # The default, a spinning thread per core, would drain a battery for no gain.
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        options.add_session_config_entry("session.inter_op.allow_spinning", "0")
        options.add_session_config_entry("session.load_model_format", "ONNX")
        options.enable_cpu_mem_arena = False
        options.log_severity_level = 4
        self._session = onnxruntime.InferenceSession(
            graph, options, providers=["CPUExecutionProvider"], enable_fallback=False
        )

    def log_odds(self, rows: Floats) -> Floats:
        (result,) = self._session.run([OUTPUT], {INPUT: rows.astype(np.float32)})
        return np.asarray(result, np.float64)
