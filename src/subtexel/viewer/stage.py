"""What the viewer asks of each kind of scene."""

from __future__ import annotations

import shlex
import subprocess
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from subtexel.gpu.device import Device
from subtexel.gpu.session import Session
from subtexel.gpu.textures import Texture
from subtexel.io.files import Source
from subtexel.viewer.navigation import Pair

Settings = dict[str, Any]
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
        """The same as a command line, or None if the scene has no files or no command does it."""

    @abstractmethod
    def shader(self, side: Settings) -> tuple[str, dict[str, Any]]:
        """The name and options with which `subtexel.shader` exports the side's method."""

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


def reading_options(source: Source) -> dict[str, Any]:
    given = {"channel": source.channel, "nodata": source.nodata, "shape": source.shape}
    return {name: value for name, value in given.items() if value is not None}


def python_reading(source: Source) -> str:
    options = keywords(**reading_options(source))
    return f"st.read({str(source.path)!r}{', ' if options else ''}{options}).data"


def reading_flags(source: Source) -> list[str]:
    options = reading_options(source)
    if source.shape:
        options["shape"] = f"{source.shape[1]}x{source.shape[0]}"
    return [word for name, value in options.items() for word in (f"--{name}", str(value))]


def command_line(*words: object, **options: Any) -> str:
    flags = []
    for name, value in options.items():
        if value is not None and value is not False:
            text = ",".join(map(str, value)) if isinstance(value, tuple) else str(value)
            flags += [f"--{name}"] if value is True else [f"--{name}", text]
    quoted = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    return quoted(["subtexel", *map(str, words), *flags])


def keywords(**options: Any) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in options.items())
