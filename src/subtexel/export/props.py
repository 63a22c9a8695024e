"""Several solids in one volume texture, with one description and one shader."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtexel.base.arguments import check_memory
from subtexel.export.baked import literal, shader_of, switches_of
from subtexel.export.names import comment_safe, identifier
from subtexel.export.packing import AXIS_ORDERS, Packing, pack
from subtexel.export.textures import Bake
from subtexel.gpu.sources import assemble
from subtexel.translate import tree

_SHADER = "exports/baked_props.glsl"
_OWN_KEYS = ("arguments", "origin", "spacing", "value_offset", "value_scale", "thickness")


def _kind(bake: Bake) -> str:
    """What props must have in common to share a shader."""
    return ", ".join(f"{key} {value}" for key, value in bake.description["options"].items())


def check_alike(bake: Bake, file: Path, first: Bake, first_file: Path) -> None:
    if _kind(bake) != _kind(first):
        raise ValueError(
            f"{file} has {_kind(bake)}, but {first_file} has {_kind(first)}; props that share a "
            "texture must be made alike"
        )


@dataclass(frozen=True)
class Props:
    bakes: Sequence[Bake]
    files: Sequence[Path]

    @cached_property
    def packing(self) -> Packing:
        """Only a node that is one plain texel can have its axes put in another order."""
        firsts = [next(iter(bake.textures.values())) for bake in self.bakes]
        surface, layout = self.bakes[0].surface, self.bakes[0].nodes.layout
        may_turn = bool(surface.kernel) or (len(layout.planes) == 1 and not layout.compact)
        return pack([texels.shape[2::-1] for texels in firsts], may_turn)

    @cached_property
    def constants(self) -> list[str]:
        """A name for each prop, after the shader's prefix, that differs from every other name."""
        source = assemble(_SHADER, self.bakes[0].surface.defines | {"ATLAS": 1}).text
        taken = {"COUNT", "FIELD_INCLUDED", *re.findall(r"(?m)^const \w+ (\w+)", source)}
        names = []
        for file in self.files:
            stem = re.sub(r"^FIELD_(?=\d+_*[A-Z])", "", identifier(file.stem).upper())
            choices = (stem + f"_{n}" * (n > 1) for n in range(1, len(taken) + 2))
            names.append(name := next(name for name in choices if name not in taken))
            taken.add(name)
        return names

    def textures(self) -> dict[str, NDArray[Any]]:
        """The shared textures. A prop has the same corner in each."""
        packing, found = self.packing, {}
        for name, like in self.bakes[0].textures.items():
            texel = like[0, 0, 0]
            check_memory("the texture", 3 * math.prod(packing.size) * texel.nbytes, "")
            found[name] = atlas = np.zeros((*packing.size[::-1], len(texel)), like.dtype)
            by_axis = atlas.transpose(2, 1, 0, 3)
            for bake, corner, order in zip(
                self.bakes, packing.corners, packing.orders, strict=True
            ):
                block = bake.textures[name].transpose(2, 1, 0, 3).transpose(*AXIS_ORDERS[order], 3)
                if len(texel) == 4:  # a value, and its slope along each axis
                    block = block[..., [0, *np.add(AXIS_ORDERS[order], 1)]]
                by_axis[tuple(map(slice, corner, corner + block.shape[:3]))] = block
        return found

    def description(self, stem: str) -> dict[str, Any]:
        packing, prefix = self.packing, identifier(stem).upper()
        props = [
            {
                "file": self.files[n].name,
                "constant": f"{prefix}_{self.constants[n]}",
                "corner": packing.corners[n].tolist(),
                "axes": AXIS_ORDERS[packing.orders[n]],
                "box": bake.box.tolist(),
                **{key: bake.description[key] for key in _OWN_KEYS if key in bake.description},
            }
            for n, bake in enumerate(self.bakes)
        ]
        first = self.bakes[0].description
        return {key: first[key] for key in first if key not in _OWN_KEYS} | {"props": props}

    def shader(self, about: dict[str, Any], stem: str, language: str) -> str:
        each, packing, surface = (
            list(map(switches_of, self.bakes)),
            self.packing,
            self.bakes[0].surface,
        )
        lists = {k: [own[k] for own in each] for k, v in each[0].items() if isinstance(v, str)}
        lists["STEEPNESSES"] = lists.pop("STEEPNESS")
        lists["OFFSETS"] = list(map(literal, packing.corners))
        lists["ORDERS"] = list(map(str, packing.orders))
        switches: dict[str, Any] = {name: ", ".join(values) for name, values in lists.items()}
        switches |= {
            "ATLAS": 1,
            "PROPS": len(each),
            "TEXELS": literal(packing.size),
            "BORDERED": surface.is_fitted and surface.basis.border > 0,
            "STEPS": max(own["STEPS"] for own in each),
            "OWN_GUIDE": surface.is_own_guide,
        }
        names = zip([*self.constants, "COUNT"], [*self.files, None], strict=True)
        numbers = [
            tree.Statement(
                "declare",
                _SHADER,
                (tree.literal(number, tree.INT),),
                tree.Variable(name, tree.INT, "global"),
                beside=f"// {comment_safe(file.name)}" if file else "",
            )
            for number, (name, file) in enumerate(names)
        ]
        return shader_of(self.bakes[0], about, stem, language, _SHADER, switches, first=numbers)
