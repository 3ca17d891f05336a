"""The .bsm file: a zip of a JSON manifest, arrays and an ONNX graph. Nothing is ever unpacked."""

import hashlib
import io
import json
import math
import re
import zipfile
import zlib
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from brainswitch.config.schema import build
from brainswitch.decode.model import Model
from brainswitch.errors import UserError
from brainswitch.text.reading import read_bytes

FORMAT_VERSION = 3
MAX_BYTES = 64_000_000
MAX_MEMBERS = 256

_MANIFEST, _GRAPH, _CHECKSUMS = "manifest.json", "classifier.onnx", "checksums.json"
_MEMBER = re.compile(r"manifest\.json|checksums\.json|classifier\.onnx|arrays/\d+\.npy")
_STAGES_OF_FORMAT_3 = {"two-covariances", "combine", "limit-rms", "evoked-covariance"}
_DAMAGE = (
    ArithmeticError,
    AttributeError,
    EOFError,
    LookupError,
    RuntimeError,
    SyntaxError,
    TypeError,
    UserError,
    ValueError,
    zipfile.BadZipFile,
    zlib.error,
)


class _NewerFormatError(Exception):
    pass


def load_model(path: Path) -> Model:
    return unpack(read_bytes(path, MAX_BYTES), str(path))


def pack(model: Model) -> bytes:
    members = {_GRAPH: model.graph}

    def store(array: Any) -> dict[str, str]:
        name, buffer = f"arrays/{len(members)}.npy", io.BytesIO()
        np.save(buffer, np.ascontiguousarray(array), allow_pickle=False)
        members[name] = buffer.getvalue()
        return {"$array": name}

    stored = asdict(model, dict_factory=lambda pairs: {k: v for k, v in pairs if v is not None})
    del stored["graph"]
    manifest = {"format_version": _oldest_format(model), **stored}
    members[_MANIFEST] = json.dumps(manifest, indent=1, default=store, allow_nan=False).encode()
    members[_CHECKSUMS] = json.dumps(_checksums(members), indent=1).encode()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in members.items():
            # A bare ZipInfo has a fixed date, so the same model is always the same bytes.
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def unpack(data: bytes, name: str) -> Model:
    try:
        return _read(data)
    except _NewerFormatError as error:
        raise UserError(
            f"{name} has model format {error}, and this version reads up to {FORMAT_VERSION}. "
            "Upgrade brainswitch here."
        ) from error
    except _DAMAGE as error:
        raise damaged(name, error) from error


def damaged(name: str, cause: Exception) -> UserError:
    detail = f"it has no {cause}" if isinstance(cause, KeyError) else str(cause).rstrip(".")
    return UserError(
        f"{name} is damaged or is not a brainswitch model ({detail:.300}). "
        "Copy it again, or train it again."
    )


def _oldest_format(model: Model) -> int:
    """So that an older release opens what it can run, and asks for an upgrade otherwise."""
    kinds = {stage.kind for stage in (*model.stream, *model.features, *model.scoring)}
    return 3 if kinds & _STAGES_OF_FORMAT_3 else 2


def _read(data: bytes) -> Model:
    members = _members(data)
    version = json.loads(members[_MANIFEST])["format_version"]
    if version > FORMAT_VERSION:
        raise _NewerFormatError(version)
    if version not in range(1, FORMAT_VERSION + 1):  # each only adds to the last
        raise ValueError(f"there is no format {version}")
    for name in members:
        if not _MEMBER.fullmatch(name):
            raise ValueError(f"it holds an unexpected file, {name!r}")
    if json.loads(members.pop(_CHECKSUMS)) != _checksums(members):
        raise ValueError("a checksum is wrong")
    _check_graph(members[_GRAPH])
    arrays = {name: _array(data) for name, data in members.items() if name.endswith(".npy")}
    manifest = json.loads(
        members[_MANIFEST], object_hook=lambda o: arrays[o["$array"]] if "$array" in o else o
    )
    del manifest["format_version"]
    return build(Model, {**manifest, "graph": members[_GRAPH]}, Path())


def _members(data: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        entries = archive.infolist()
        if len(entries) > MAX_MEMBERS or sum(entry.file_size for entry in entries) > MAX_BYTES:
            raise ValueError(
                f"it unpacks to over the limit of {MAX_BYTES / 1e6:g} MB or {MAX_MEMBERS} files"
            )
        members = {}
        for entry in entries:
            # Only these two are decompressed in bounded steps, whatever size the entry claims.
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("it uses an unknown compression")
            with archive.open(entry) as member:
                members[entry.filename] = member.read(entry.file_size)
        return members


def _check_graph(graph: bytes) -> None:
    """Looks for two words in the raw bytes, since the device has no ONNX parser."""
    if b"location" in graph:  # the key to every external tensor, whose path would be read
        raise ValueError("its ONNX graph refers to external data")
    if re.search(rb"[\x00\x04]Loop", graph):  # the end of a length of 4, and the operator
        raise ValueError("its ONNX graph has a loop, which might never end")


def _checksums(members: dict[str, bytes]) -> dict[str, str]:
    return {name: hashlib.sha256(data).hexdigest() for name, data in members.items()}


def _array(data: bytes) -> Any:
    """Unlike np.load, never allocates what a header claims before checking that it is there."""
    buffer = io.BytesIO(data)
    np.lib.format.read_magic(buffer)
    shape, fortran_order, dtype = np.lib.format.read_array_header_1_0(buffer)
    if fortran_order or dtype.kind not in "fi":
        raise ValueError("an array is not of plain numbers")
    array = np.frombuffer(data, dtype, offset=buffer.tell())
    if array.size != math.prod(shape) or not np.isfinite(array).all():
        raise ValueError("an array has the wrong size, or values that are not numbers")
    return array.reshape(shape)
