"""Classifiers as ONNX graphs, checked against the original before anyone relies on them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import onnx
from numpy.typing import NDArray
from onnx import TensorProto, helper, numpy_helper

from brainswitch.decode.decoder import INPUT, OUTPUT, Classifier
from brainswitch.errors import UserError
from brainswitch.signal.stream import Floats

# Old enough for every onnxruntime that the device may have.
OPSET, IR_VERSION = 17, 8
TOLERANCE = 1e-3


def check_agreement(graph: bytes, features: Floats, expected: Floats, share: float = 1.0) -> None:
    actual = Classifier(graph).log_odds(features)
    agreeing = np.isclose(actual, expected, rtol=TOLERANCE, atol=TOLERANCE).all(axis=1).mean()
    if agreeing < share:
        raise UserError(
            f"The exported classifier matches the trained one on only {agreeing:.0%} of the "
            "data, so no model was written. Try another --classifier, and please report this."
        )


def idle_contrast(targets: int, has_idle: bool) -> Floats:
    """From one value per target to one per class."""
    identity = np.eye(targets)
    return identity[:, 1:] - identity[:, :1] if has_idle else identity


def make_graph(
    nodes: Sequence[onnx.NodeProto],
    constants: Mapping[str, NDArray[Any]],
    features: int,
    classes: int,
) -> bytes:
    stored = [_constant(name, values) for name, values in constants.items()]
    ends = [_rows(INPUT, features)], [_rows(OUTPUT, classes)]
    graph = helper.make_graph(nodes, "classifier", *ends, stored)
    return _serialised(helper.make_model(graph, opset_imports=[helper.make_opsetid("", OPSET)]))


def affine_graph(weights: Floats, bias: Floats) -> bytes:
    """features @ weights + bias."""
    node = helper.make_node("Gemm", [INPUT, "weights", "bias"], [OUTPUT])
    return make_graph([node], {"weights": weights, "bias": bias}, *weights.shape)


def probability_graph(pipeline: Any, floor: float, contrast: Floats) -> bytes:
    """log(a scikit-learn pipeline's probabilities + floor) @ contrast."""
    from skl2onnx import convert_sklearn
    from skl2onnx.common.data_types import FloatTensorType

    model = convert_sklearn(
        pipeline,
        "classifier",
        initial_types=[(INPUT, FloatTensorType([None, int(pipeline.n_features_in_)]))],
        options={id(pipeline[-1]): {"zipmap": False}},
        target_opset={"": OPSET, "ai.onnx.ml": 3},
    )
    graph = model.graph
    graph.initializer.extend([_constant("floor", np.array(floor)), _constant("contrast", contrast)])
    graph.node.extend(
        [
            helper.make_node("Add", [graph.output[1].name, "floor"], ["floored"]),
            helper.make_node("Log", ["floored"], ["logs"]),
            helper.make_node("MatMul", ["logs", "contrast"], [OUTPUT]),
        ]
    )
    del graph.output[:]
    graph.output.append(_rows(OUTPUT, contrast.shape[1]))
    return _serialised(model)


def _rows(name: str, width: int) -> onnx.ValueInfoProto:
    return helper.make_tensor_value_info(name, TensorProto.FLOAT, [None, width])


def _constant(name: str, values: NDArray[Any]) -> TensorProto:
    kind = np.float32 if values.dtype.kind == "f" else np.int64
    return numpy_helper.from_array(values.astype(kind), name)


def _serialised(model: onnx.ModelProto) -> bytes:
    model.ir_version = IR_VERSION
    return bytes(model.SerializeToString())
