"""For learners that write their own ONNX nodes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from onnx import NodeProto, TensorProto, helper, numpy_helper

from brainswitch.decode.classifier import INPUT, OUTPUT
from brainswitch.stream import Floats
from brainswitch_tools.training.export import IR_VERSION, OPSET


def make_graph(
    nodes: Sequence[NodeProto], constants: Mapping[str, NDArray[Any]], features: int, classes: int
) -> bytes:
    ends = [
        [helper.make_tensor_value_info(name, TensorProto.FLOAT, [None, width])]
        for name, width in ((INPUT, features), (OUTPUT, classes))
    ]
    stored = [
        numpy_helper.from_array(
            values.astype(np.float32 if values.dtype.kind == "f" else np.int64), name
        )
        for name, values in constants.items()
    ]
    graph = helper.make_graph(nodes, "classifier", ends[0], ends[1], stored)
    opsets = [helper.make_opsetid("", OPSET)]
    model = helper.make_model(graph, opset_imports=opsets, ir_version=IR_VERSION)
    return bytes(model.SerializeToString())


def idle_contrast(targets: int, has_idle: bool) -> Floats:
    """From one value per target to one per class."""
    identity = np.eye(targets)
    return identity[:, 1:] - identity[:, :1] if has_idle else identity
