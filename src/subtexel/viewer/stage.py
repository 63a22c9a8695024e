"""What the viewer asks of each kind of scene."""

from __future__ import annotations

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.filters.catalogue import FILTERS, Filter
from subtexel.gpu.device import Device
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture
from subtexel.io.files import InputFile
from subtexel.io.raster import Raster, as_colors
from subtexel.viewer.navigation import Pair

Settings = dict[str, Any]
Exporter = Callable[[Path], object]
Clock = Callable[[Session, Callable[[], object]], float]
"""Runs a draw, and returns the seconds that it takes."""


@dataclass(frozen=True)
class Control:
    """A list if it has `choices`, a slider if it has `limits`, and otherwise a tick box."""

    name: str
    choices: Sequence[Any] = ()
    limits: Pair | None = None
    logarithmic: bool = False


@dataclass(frozen=True)
class Look:
    size: tuple[int, int]
    """The picture's width and height in pixels, whatever the resolution it is drawn at."""
    show: str = "picture"
    grid_lines: bool = False
    is_error: bool = False
    """Whether the sides are subtracted, and one is the original."""


class Stage(ABC):
    """Two sides, each with settings of its own, over settings and a view that they share."""

    title: str
    views: tuple[str, ...]
    side_controls: Sequence[Control]
    """The first is the one that the arrow keys step through."""
    controls: Sequence[Control]
    sides: tuple[Settings, Settings]
    settings: Settings
    view: Any = None
    """A PanZoom, an Orbit or a Walker, once the picture's size is known."""
    busy = False
    """Whether it waits for work in the background."""
    takes_kernels = False
    """Whether its "filter" control offers the user's kernel files."""
    kernels: Mapping[str, Filter] = {}

    def offer(self, kernels: Mapping[str, Filter]) -> None:
        """Takes the user's kernels as they now are. The right side shows a new one."""
        new = [name for name in kernels if name not in self.kernels]
        self.kernels = kernels
        if new and self.takes_kernels:
            self.side_controls = [
                replace(c, choices=[*c.choices, *new]) if c.name == "filter" else c
                for c in self.side_controls
            ]
            for side, name in zip(reversed(self.sides), new, strict=False):
                side["filter"] = name

    def kernel(self, side: Settings) -> Filter:
        return self.kernels.get(side["filter"]) or FILTERS[side["filter"]]

    @abstractmethod
    def home(self, size: Pair) -> Any:
        """The view to start from."""

    @abstractmethod
    def label(self, side: Settings) -> str: ...

    @abstractmethod
    def draw(self, gl: Session, side: Settings, look: Look, target: Texture, clock: Clock) -> float:
        """Draws one side with row 0 on top. Returns the seconds that its method took."""

    @abstractmethod
    def memory(self, side: Settings) -> int:
        """Bytes that the side's method reads."""

    @abstractmethod
    def readout(self, device: Device, side: Settings, place: Pair, size: Pair) -> str:
        """What lies under the cursor."""

    @abstractmethod
    def python(self, side: Settings, size: tuple[int, int]) -> str:
        """Code that makes the side's `picture` offscreen."""

    @abstractmethod
    def command(self, side: Settings, size: tuple[int, int]) -> str | None:
        """A command line that makes the side's picture, or None if there is none."""

    @abstractmethod
    def shader(self, side: Settings) -> tuple[str, dict[str, Any]]:
        """The name and options with which `subtexel.shader` exports the side's method."""

    def exporter(self, side: Settings, language: str, shaders: Sequence[Path]) -> Exporter | None:
        """What saves the side's textures and shader in a folder, or None if it has none."""
        return None

    def update(self, seconds: float) -> None:  # noqa: B027
        """Lets time pass, and starts or collects background work."""

    def ready(self, side: Settings) -> bool:
        return True

    def applies(self, side: Settings, name: str) -> bool:
        """Whether a side's control has any effect."""
        return True

    def content(self, side: Settings) -> Hashable:
        """Changes when the side must be drawn again for a reason other than settings or view."""
        return None

    def section(
        self, device: Device, side: Settings, row: float, size: Pair
    ) -> NDArray[Any] | None:
        """Values across the picture at the height `row`."""
        return None


def python_reading(source: InputFile) -> str:
    """Code that reads the file as a `Raster`."""
    options = keywords(**source.options)
    return f"st.read({str(source.path)!r}{', ' if options else ''}{options})"


def python_assigning(
    name: str, shown: ArrayLike, source: InputFile, helper: Callable[..., Raster]
) -> str:
    """Code that sets `name` to the values that are `shown` of a file, which `helper` gave.

    It is plain `st.read` unless the helper changed anything, as it does a palette's classes.
    """
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):
        if np.array_equal(np.atleast_3d(source.read().data), np.atleast_3d(shown), equal_nan=True):
            return f"{name} = {python_reading(source)}.data\n"
    given = python_reading(source) if helper is as_colors else f"Path({str(source.path)!r})"
    return (
        "from pathlib import Path\n" * (helper is not as_colors)
        + f"from {helper.__module__} import {helper.__name__}\n"
        + f"{name} = {helper.__name__}({given}).data\n"
    )


def keywords(**options: Any) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in options.items())
