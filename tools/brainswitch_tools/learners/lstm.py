"""The published LSTM (Azam 2022), trained with PyTorch and run as ONNX."""

import math
from copy import deepcopy
from dataclasses import dataclass

import numpy as np
import torch
from onnx import helper
from torch import nn

from brainswitch.decode.decoder import INPUT, OUTPUT
from brainswitch.signal.stream import Floats
from brainswitch_tools.dataset.trials import Indices, Mask
from brainswitch_tools.learners.export import check_agreement, idle_contrast, make_graph
from brainswitch_tools.learners.method import Examples

UNITS, DROPOUT, GRADIENT_LIMIT = 75, 0.38, 1.0
LEARNING_RATE = 0.005
BATCH_ROWS = 32
STOPPING_SHARE = 0.2
STEPS_PER_CHECK, MOST_CHECKS, PATIENCE = 10, 40, 5
LEAST_GAIN = 0.005  # nats

_ONNX_GATE_ORDER = [0, 3, 1, 2]  # PyTorch has input, forget, cell, output


class Network(nn.Module):
    """Rows of features, channels x steps, to one value per target."""

    def __init__(self, channels: int, steps: int, targets: int) -> None:
        super().__init__()
        self.channels = channels
        self.lstm = nn.LSTM(channels, UNITS, batch_first=True)
        self.dropout = nn.Dropout(DROPOUT)
        self.dense = nn.Linear(UNITS, targets)
        # Memories of every length from the start (Tallec and Ollivier 2018): it learns in far
        # fewer steps than when it must first find out how to remember.
        memory = torch.empty(UNITS).uniform_(1, steps).log()
        self.lstm.get_parameter("bias_ih_l0").data[: 2 * UNITS] = torch.cat([-memory, memory])

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        outputs, _ = self.lstm(rows.reshape(len(rows), self.channels, -1).transpose(1, 2))
        values: torch.Tensor = self.dense(self.dropout(outputs[:, -1]))
        return values


@dataclass(frozen=True)
class TrainedLstm:
    network: Network
    contrast: Floats

    def log_odds(self, features: Floats) -> Floats:
        with torch.no_grad():
            values = self.network(torch.tensor(features, dtype=torch.float32))
        return np.asarray(values.numpy() @ self.contrast, np.float64)

    def to_onnx(self, features: Floats) -> bytes:
        stored = {name: values.numpy() for name, values in self.network.state_dict().items()}

        def gates(name: str) -> Floats:
            values = stored[f"lstm.{name}_l0"]
            reordered = values.reshape(4, -1)[_ONNX_GATE_ORDER]
            return np.asarray(reordered.reshape(1, *values.shape))

        constants = {
            "split": np.array([0, self.network.channels, -1]),
            "flat": np.array([-1, UNITS]),
            "input_weights": gates("weight_ih"),
            "state_weights": gates("weight_hh"),
            "gate_bias": np.hstack([gates("bias_ih"), gates("bias_hh")]),
            "weights": stored["dense.weight"].T @ self.contrast,
            "bias": stored["dense.bias"] @ self.contrast,
        }
        lstm_inputs = ["steps", "input_weights", "state_weights", "gate_bias"]
        nodes = [
            helper.make_node("Reshape", [INPUT, "split"], ["channels"]),
            helper.make_node("Transpose", ["channels"], ["steps"], perm=[2, 0, 1]),
            helper.make_node("LSTM", lstm_inputs, ["", "last"], hidden_size=UNITS),
            helper.make_node("Reshape", ["last", "flat"], ["state"]),
            helper.make_node("Gemm", ["state", "weights", "bias"], [OUTPUT]),
        ]
        graph = make_graph(nodes, constants, features.shape[1], self.contrast.shape[1])
        check_agreement(graph, features, self.log_odds(features))
        return graph


def learn_lstm(examples: Examples, channels: int) -> TrainedLstm:
    """Seeded, so the same recordings give the same model."""
    torch.set_num_threads(1)  # more only slow a network this small
    torch.manual_seed(0)
    counts = np.bincount(examples.targets)
    network = Network(channels, examples.values.shape[1] // channels, len(counts))
    rows = torch.tensor(examples.values, dtype=torch.float32)
    targets = torch.tensor(examples.targets)
    stopping = torch.tensor(stopping_rows(examples.targets))
    learning = torch.where(~stopping)[0]
    loss_of = nn.CrossEntropyLoss(torch.tensor(1 / counts.clip(min=1), dtype=torch.float32))
    optimiser = torch.optim.Adam(network.parameters(), LEARNING_RATE)
    best, best_loss, best_check = network, math.inf, 0
    for check in range(MOST_CHECKS):
        network.train()
        for _ in range(STEPS_PER_CHECK):
            batch = learning[torch.randperm(len(learning))[:BATCH_ROWS]]
            optimiser.zero_grad()
            loss_of(network(rows[batch]), targets[batch]).backward()
            nn.utils.clip_grad_norm_(network.parameters(), GRADIENT_LIMIT)
            optimiser.step()
        network.eval()
        with torch.no_grad():
            loss = float(loss_of(network(rows[stopping]), targets[stopping]))
        if loss < best_loss - LEAST_GAIN:
            best, best_loss, best_check = deepcopy(network), loss, check
        elif check - best_check >= PATIENCE:
            break
    return TrainedLstm(best, idle_contrast(len(counts), examples.has_idle))


def stopping_rows(targets: Indices) -> Mask:
    """Of the training rows, those kept back to say when to stop: some of each target, spread over
    time so that pooled people have their share."""
    stopping = np.zeros(len(targets), bool)
    for target in np.unique(targets):
        members = np.flatnonzero(targets == target)
        stopping[members[1 :: round(1 / STOPPING_SHARE)]] = True
    return stopping
