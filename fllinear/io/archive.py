"""A tree of plain values and arrays as a zip of JSON and raw numbers. Reading one runs no code."""

import hashlib
import io
import json
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from fllinear.errors import InputError
from fllinear.io.reading import limits
from fllinear.io.saving import zipped

_INDEX = "index.json"
_TYPES = {"f": "<f8", "i": "<i8", "b": "|b1"}
_FREELY_UNPACKED = 1024**3

DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    OSError,
    EOFError,
    LookupError,
    TypeError,
    ValueError,
    RuntimeError,
    AttributeError,
)
"""What a damaged archive, or a wrong tree in a sound one, can raise."""


def pack(kind: str, version: int, tree: dict[str, Any]) -> bytes:
    """Equal arrays are stored once. An array of objects must hold text."""
    members: dict[str, bytes] = {}

    def stored(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if value.dtype == object:
            form, data = "text", json.dumps(value.tolist()).encode()
        else:
            form = _TYPES[value.dtype.kind]
            data = value.astype(form).tobytes()
        name = f"arrays/{hashlib.sha256(data).hexdigest()[:24]}"
        members[name] = data
        return {"$array": name, "type": form, "shape": value.shape}

    index = json.dumps(
        {"format": kind, "version": version, **tree}, default=stored, indent=1, allow_nan=False
    )
    return zipped({_INDEX: index.encode(), **members})


def kind_of(path: Path | BinaryIO) -> str:
    """The kind of archive in a file, or nothing if it is not one of ours."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open(_INDEX) as index:
            found = re.match(rb'\{\s*"format": "([^"]*)"', index.read(200))
    except DAMAGE:
        return ""
    return "" if found is None else found[1].decode(errors="replace")


def unpack(kind: str, version: int, data: bytes) -> dict[str, Any]:
    """Raises `InputError` for a newer version, and one of `DAMAGE` for any other fault."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if (size := sum(member.file_size for member in archive.infolist())) > _FREELY_UNPACKED:
            limits.check_unpacked(size, len(data))
        text = archive.read(_INDEX)
        head = json.loads(text)
        if head["format"] != kind or head["version"] < 1:
            raise ValueError("another format")
        if head["version"] > version:
            raise InputError(
                f"This file has format version {head['version']}, and this fllinear reads up to {version}. "
                "Upgrade fllinear to open it."
            )
        arrays: dict[str, Any] = {}

        def loaded(node: dict[str, Any]) -> Any:
            if "$array" not in node:
                return node
            if (key := json.dumps(node)) not in arrays:
                arrays[key] = _array(archive.read(node["$array"]), node["type"]).reshape(node["shape"])
            return arrays[key]

        return dict(json.loads(text, object_hook=loaded))


def _array(data: bytes, form: str) -> Any:
    if form in _TYPES.values():
        return np.frombuffer(data, form)
    texts = json.loads(data)
    if not all(isinstance(text, str) for text in texts):
        raise ValueError("not text")
    return np.array(texts, dtype=object)
