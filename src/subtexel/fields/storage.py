"""Field files. docs/reference/fields.md gives the format, and every version stays readable."""

from __future__ import annotations

import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base import npz
from subtexel.base.arguments import choice
from subtexel.base.atomic import PathLike, replacing
from subtexel.fields.compact import Compact
from subtexel.fields.nodes import Layout, Nodes
from subtexel.fitting.bases import BASES
from subtexel.fitting.quantization import DTYPES
from subtexel.grids.scaling import Scaling

SAMPLED, FITTED = VERSIONS = 1, 2
"""The versions. A sampled field is still saved as version 1, so that earlier releases open it."""
MARK = "subtexel_field"

Vector = NDArray[np.float64]
Loaded = tuple[Nodes, Vector, Vector]
"""A field's nodes, spacing and origin."""

OTHER_READERS: list[Callable[[Path], Loaded | None]] = []
"""Readers for files that are not .npz. io/baked.py adds its own, as we cannot import it."""


def is_field_file(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return f"{MARK}.npy" in archive.namelist()


def save(path: PathLike, nodes: Nodes, spacing: Vector, origin: Vector) -> None:
    arrays: dict[str, Any] = {
        MARK: FITTED if nodes.layout.is_fitted else SAMPLED,
        "order": nodes.layout.order,
        "twist": nodes.layout.twist or "",
        "spacing": spacing,
        "origin": origin,
        "levels": [nodes.value_range.offset, nodes.value_range.scale],
        "nodes": nodes.data[:1] if nodes.compact else nodes.data,
        "known": np.ones(0, bool) if nodes.known is None else nodes.known,
    }
    if nodes.layout.is_fitted:
        arrays |= {
            "nodes": nodes.stored,
            "basis": nodes.layout.basis.name,
            "bits": nodes.layout.bits,
        }
    if nodes.compact:
        arrays |= {"codes": nodes.compact.codes, "slope_scale": nodes.compact.slope_scale}
    if nodes.thickness:
        arrays["thickness"] = nodes.thickness
    with replacing(path) as draft, draft.open() as file:
        np.savez(file, **arrays)


def load(path: PathLike) -> Loaded:
    file = Path(path)
    if not file.is_file():
        raise FileNotFoundError(f"cannot read {path}: there is no such file")
    for read in OTHER_READERS:
        if found := read(file):
            return found
    try:
        version = int(npz.read_member(file, MARK)) if is_field_file(file) else None
        if version in VERSIONS:
            return _load(file, version == FITTED)
    except PermissionError:
        raise
    except Exception as error:  # zipfile, zlib and NumPy each raise their own kinds
        raise ValueError(f"{path} is a damaged field file: {error}") from error
    if version is None:
        raise ValueError(
            f"{path} is damaged, or is not a field file or a bake's texture beside its JSON"
        )
    raise ValueError(
        f"{path} has field format version {version}, and this subtexel reads 1 and 2; "
        "upgrade to a newer subtexel"
    )


def _load(file: Path, fitted: bool) -> Loaded:
    shapes = npz.shapes_in(file)

    def member(name: str, dtype: type, shape: tuple[int, ...]) -> NDArray[Any]:
        if shapes.get(name) != shape:
            raise ValueError(
                f"{name} should have shape {shape}, not {shapes.get(name, 'be absent')}"
            )
        array: NDArray[Any] = npz.read_member(file, name).astype(
            dtype, casting="equiv" if np.dtype(dtype).kind == "u" else "same_kind", copy=False
        )
        if array.dtype.kind == "f" and not np.isfinite(array).all():
            raise ValueError(f"{name} is not finite")
        return array

    order, twist = int(member("order", np.int64, ())), str(member("twist", np.str_, ()))
    shape = shapes.get("nodes", ())[1:]
    if fitted:
        basis = choice("basis", str(member("basis", np.str_, ())), BASES)
        shape = tuple(n - 2 * BASES[basis].border for n in shape)
        layout = Layout.fitted(shape, basis, int(member("bits", np.int64, ())))
    else:
        layout = Layout.checked(shape, order, twist or None, "codes" in shapes)
    data = member("nodes", DTYPES[layout.bits], layout.stored_shape)
    spacing, origin = (member(name, np.float64, (layout.dim,)) for name in ("spacing", "origin"))
    offset, scale = map(float, member("levels", np.float64, (2,)))
    if min(scale, *spacing) <= 0:
        raise ValueError("its spacing or scale is not positive")
    known = None if shapes.get("known") == (0,) else member("known", np.bool_, shape)
    compact = None
    if layout.compact:
        codes = member("codes", np.int16, (*shape, 2))
        compact = Compact(codes, member("slope_scale", np.float64, (layout.dim,)))
    thickness = float(member("thickness", np.float64, ())) if "thickness" in shapes else 0.0
    nodes = Nodes.reopened(layout, data, Scaling(offset, scale), known, compact, thickness)
    return nodes, spacing, origin
