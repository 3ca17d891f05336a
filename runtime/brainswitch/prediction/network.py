"""A small network that tilts the word pairs by the sentence so far (Bengio et al. 2003).

Counts know only the runs of words that they have seen. This carries "can you bring me" over to
"could you get us".
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from brainswitch.prediction.text import EDGE_ID

RECENT_WORDS = 4

Weights = NDArray[np.float32]
MOST_ROWS, FEATURES, HIDDEN = 2000, 48, 128
EPOCHS, BATCH, RATE, DROPOUT = 9, 256, 0.004, 0.3


@dataclass(frozen=True)
class Network:
    rows: NDArray[np.uint16]
    """Of each of the pack's words. Rare words share the last."""
    meanings: Weights
    """[row, feature] of a word that has been written."""
    to_hidden: Weights
    bias: Weights
    from_hidden: Weights
    outcomes: Weights
    """[row, feature] of a word that may come."""

    def tilt(self, context: Sequence[int]) -> Weights:
        """A factor for each of the pack's words, from `context_of`."""
        inputs = self.meanings[self.rows[list(context)]].ravel()
        hidden = np.maximum(inputs @ self.to_hidden + self.bias, 0)
        logits = self.outcomes @ (hidden @ self.from_hidden)
        return np.asarray(np.exp(logits - logits.max())[self.rows])


def context_of(before: Sequence[int], edge: int) -> list[int]:
    """The sentence's first word, which tells a question from a statement, and its latest."""
    return [before[0] if before else edge, *([edge] * RECENT_WORDS + list(before))[-RECENT_WORDS:]]


def train_network(
    sentences: Sequence[list[int]],
    frequencies: Weights,
    pairs: tuple[NDArray[np.intp], NDArray[np.intp], Weights],
    stand_ins: NDArray[np.uint16],
) -> Network:
    """`pairs` are first words, second words and shares. The same sources give the same network."""
    chance = np.random.default_rng(0)
    common = np.argsort(-frequencies, kind="stable")[: MOST_ROWS - 1]
    rows = np.full(len(frequencies), len(common), np.uint16)
    rows[common] = np.arange(len(common))
    usual = np.bincount(rows, frequencies, len(common) + 1).astype(np.float32) + np.float32(1e-9)
    follows = np.zeros((len(usual), len(usual)), np.float32)
    np.add.at(follows, (rows[pairs[0]], rows[pairs[1]]), pairs[2])
    follows[-1] = 0
    follows[:-1] = follows[rows[stand_ins[common]]]
    features = 2 * _likeness(np.log1p(follows / usual), chance)
    follows += (1 - follows.sum(1, keepdims=True)) * usual
    np.log(follows, out=follows)

    def noise(*shape: int) -> Weights:
        return np.float32(0.05) * chance.standard_normal(shape, np.float32)

    network = Network(
        rows=rows,
        meanings=features + noise(*features.shape),
        to_hidden=noise((RECENT_WORDS + 1) * FEATURES, HIDDEN),
        bias=np.zeros(HIDDEN, np.float32),
        from_hidden=noise(HIDDEN, FEATURES),
        outcomes=features,
    )
    cases = [
        [*context_of(sentence[:place], EDGE_ID), word]
        for sentence in sentences
        for place, word in enumerate([*sentence, EDGE_ID])
    ]
    if cases:
        _descend(network, rows[cases], follows, chance)
    return network


def _likeness(surprise: Weights, chance: np.random.Generator) -> Weights:
    """Unit vectors that are alike for words which keep the same company: a randomised SVD."""
    if len(surprise) < 2 * FEATURES or not surprise.any():
        return np.zeros((len(surprise), FEATURES), np.float32)
    company = np.hstack([surprise, surprise.T])
    company /= np.sqrt(np.einsum("ij,ij->i", company, company))[:, None] + 1e-3
    basis = chance.standard_normal((company.shape[1], FEATURES + 16), np.float32)
    for _ in range(3):
        basis = np.linalg.qr(company.T @ (company @ basis))[0]
    vectors, sizes, _ = np.linalg.svd(company @ basis, full_matrices=False)
    features = vectors[:, :FEATURES] * np.sqrt(sizes[:FEATURES])
    return np.asarray(features / (np.linalg.norm(features, axis=1, keepdims=True) + 0.01))


def _descend(
    network: Network, cases: NDArray[np.uint16], log_pairs: Weights, chance: np.random.Generator
) -> None:
    """Adam, on the network's arrays in place."""
    n = network
    weights = (n.meanings, n.to_hidden, n.bias, n.from_hidden, n.outcomes)
    means, squares = ([np.zeros_like(each) for each in weights] for _ in range(2))
    steps = 0
    for epoch in range(EPOCHS):
        rate = RATE * min(1, 2 * (1 - epoch / EPOCHS))
        for batch in np.array_split(chance.permutation(cases), -(-len(cases) // BATCH)):
            steps += 1
            slopes = _slopes(network, batch, log_pairs, chance)
            for weight, slope, mean, square in zip(weights, slopes, means, squares, strict=True):
                mean += 0.1 * (slope - mean)
                square += 0.01 * (slope**2 - square)
                weight -= rate * mean / (np.sqrt(square / (1 - 0.99**steps)) + 0.02)


def _slopes(
    network: Network, batch: NDArray[np.uint16], log_pairs: Weights, chance: np.random.Generator
) -> tuple[Weights, ...]:
    """Of the batch's cross-entropy, for each array of weights."""

    def kept(width: int) -> Weights:
        draws = chance.random((len(batch), width), np.float32)
        return (draws >= DROPOUT).astype(np.float32) / np.float32(1 - DROPOUT)

    contexts, wanted = batch[:, :-1], batch[:, -1]
    kept_inputs, kept_hidden = kept(len(network.to_hidden)), kept(HIDDEN)
    inputs = network.meanings[contexts].reshape(len(batch), -1) * kept_inputs
    hidden = np.maximum(inputs @ network.to_hidden + network.bias, 0) * kept_hidden
    features = hidden @ network.from_hidden
    errors = features @ network.outcomes.T + log_pairs[contexts[:, -1]]
    errors -= errors.max(1, keepdims=True)
    np.exp(errors, out=errors)
    errors /= errors.sum(1, keepdims=True)
    errors[np.arange(len(batch)), wanted] -= 1

    at_features = errors @ network.outcomes
    at_hidden = at_features @ network.from_hidden.T * kept_hidden * (hidden > 0)
    at_inputs = at_hidden @ network.to_hidden.T * kept_inputs
    at_meanings = np.zeros_like(network.meanings)
    np.add.at(at_meanings, contexts.ravel(), at_inputs.reshape(-1, FEATURES))
    return (
        at_meanings,
        inputs.T @ at_hidden,
        at_hidden.sum(0),
        hidden.T @ at_features,
        errors.T @ features,
    )
