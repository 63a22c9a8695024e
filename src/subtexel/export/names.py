"""Files' names, made safe in shader source."""

from __future__ import annotations

import re
import unicodedata
import zlib

_MAX_NAME_LENGTH = 32


def identifier(stem: str, filler: str = "field") -> str:
    """Turns a file's stem into a prefix for function names that is valid in every language."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", stem) if not unicodedata.combining(c))
    name = "_".join(re.findall("[A-Za-z0-9]+", plain))
    if len(name) > _MAX_NAME_LENGTH or not plain.isascii():  # a hash keeps shortened names distinct
        checksum = zlib.crc32(stem.encode(errors="replace")) & 0xFFFF
        name = f"{name[: _MAX_NAME_LENGTH - 5]}_{checksum:04x}".replace("__", "_")
    is_reserved = re.match(r"(?i)$|[\d_]|(gl|webgl|sv)(_|$)", name)
    return f"{filler}_{name.lstrip('_')}".rstrip("_") if is_reserved else name


def comment_safe(name: str) -> str:
    """Makes a file name safe in a shader comment, and in a string literal that holds the shader."""
    return re.sub(r"[^\w .+-]", "_", name, flags=re.ASCII)
