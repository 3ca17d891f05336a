import hashlib
import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import onnx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brainswitch.decode.bundle import MAX_BYTES, pack, unpack
from brainswitch.decode.known_answer import load_verified, verify
from brainswitch.decode.stages import Stage
from brainswitch.errors import UserError
from brainswitch_tools.training.result import save_model
from support.models import quick_model, quick_model_file


def rezipped(edit, reseal=True):
    """The quick model with its members edited, and by default with checksums to match."""
    with zipfile.ZipFile(io.BytesIO(pack(quick_model()))) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    seal = members.pop("checksums.json")
    edit(members)
    if reseal:
        seal = json.dumps(
            {name: hashlib.sha256(data).hexdigest() for name, data in members.items()}
        )
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in {**members, "checksums.json": seal}.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def with_manifest(**changes):
    def edit(members):
        members["manifest.json"] = json.dumps(
            json.loads(members["manifest.json"]) | changes
        ).encode()

    return rezipped(edit)


def test_a_model_survives_saving_unchanged(tmp_path):
    path = quick_model_file(tmp_path)
    assert pack(load_verified(path)) == path.read_bytes()
    assert [each.name for each in tmp_path.iterdir()] == ["model.bsm"]


def test_a_model_that_would_not_load_does_not_replace_a_good_one(tmp_path):
    path = quick_model_file(tmp_path)
    with pytest.raises(UserError):
        save_model(replace(quick_model(), rate_hz=1e9), path)
    assert load_verified(path).rate_hz == 250


@given(st.data())
def test_damage_anywhere_is_refused_or_harmless(data):
    good = pack(quick_model())
    position = data.draw(st.integers(0, len(good) - 1))
    flipped = good[:position] + bytes([good[position] ^ 0x41]) + good[position + 1 :]
    with pytest.raises(UserError, match="damaged"):
        unpack(good[:position], "m.bsm")
    try:
        outcome = pack(unpack(flipped, "m.bsm"))
    except UserError:
        outcome = good
    assert outcome == good


def test_an_edited_member_fails_its_checksum():
    data = rezipped(lambda members: members.update({"classifier.onnx": b"x"}), reseal=False)
    with pytest.raises(UserError, match="checksum"):
        unpack(data, "m.bsm")


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"format_version": 4}, "Upgrade brainswitch"),
        ({"hop_samples": 10**9}, "must be from 4 to 2000"),
        ({"channels": ["C3"] * 1000}, "1 to 128 channels"),
        ({"verdict": "great"}, "usable, marginal, unusable"),
    ],
)
def test_a_bad_manifest_is_refused_with_the_limit(changes, complaint):
    with pytest.raises(UserError, match=complaint):
        unpack(with_manifest(**changes), "m.bsm")


def _npy(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("../escape", lambda: b"", "unexpected file"),
        ("arrays/99.npy", lambda: bytes(MAX_BYTES), "limit of 64 MB"),
        ("arrays/1.npy", lambda: _npy(np.array([{}])), "plain numbers"),
        (
            "arrays/1.npy",
            lambda: _npy(np.zeros(9)).replace(b"(9,), }      ", b"(9999999,), }"),
            "size",
        ),
    ],
)
def test_a_bad_member_is_refused(name, content, complaint):
    with pytest.raises(UserError, match=complaint):
        unpack(rezipped(lambda members: members.update({name: content()})), "m.bsm")


def test_a_graph_with_a_loop_is_refused():
    graph = onnx.load_from_string(quick_model().graph)
    graph.graph.node[0].op_type = "Loop"
    with pytest.raises(UserError, match="has a loop"):
        unpack(pack(replace(quick_model(), graph=graph.SerializeToString())), "m.bsm")


def test_a_graph_with_external_data_is_refused():
    graph = onnx.load_from_string(quick_model().graph)
    onnx.external_data_helper.set_external_data(graph.graph.initializer[0], "weights.bin")
    with pytest.raises(UserError, match="external data"):
        unpack(pack(replace(quick_model(), graph=graph.SerializeToString())), "m.bsm")


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        (
            {"scoring": (Stage("combine", {"hops": 1, "second_hops": 1, "weight": 1}),)},
            "wrong answer",
        ),
        ({"classes": ("a", "b")}, "one score per class"),
        ({"graph": b"junk"}, "damaged"),
        ({"features": (Stage("warp"),)}, "stage 'warp'"),
        ({"stream": (Stage("covariance", {"hops": 10**9}),)}, "hops must be from 1 to 200"),
    ],
)
def test_a_model_that_does_not_run_as_trained_is_refused(changes, complaint):
    with pytest.raises(UserError, match=complaint):
        verify(replace(quick_model(), **changes), "m.bsm")
