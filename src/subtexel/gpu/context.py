"""Opening an OpenGL 3.3 context that needs no window."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from typing import Any

import moderngl

from subtexel.gpu.constants import GL
from subtexel.gpu.errors import DeviceError
from subtexel.gpu.gl_functions import RawGl
from subtexel.gpu.internals import default_context_kept

_SOFTWARE = ("llvmpipe", "softpipe", "swiftshader", "software", "basic render", "gdi generic")
_MAX_EGL_DEVICES = 32


def is_software(renderer: str) -> bool:
    return any(name in renderer.lower() for name in _SOFTWARE)


def _candidates() -> Iterator[dict[str, Any]]:
    if not sys.platform.startswith("linux"):
        yield {}
        return
    # The unversioned library names exist only where the -dev packages are installed.
    for index in range(_MAX_EGL_DEVICES):
        yield {
            "backend": "egl",
            "libgl": "libGL.so.1",
            "libegl": "libEGL.so.1",
            "device_index": index,
        }
    if os.environ.get("DISPLAY"):
        yield {"libgl": "libGL.so.1", "libx11": "libX11.so.6"}


def _create(settings: dict[str, Any]) -> moderngl.Context:
    with default_context_kept():
        return moderngl.create_context(require=330, standalone=True, **settings)


def _working_renderers() -> list[tuple[str, dict[str, Any]]]:
    """Each working renderer with the settings that open it."""
    found: list[tuple[str, dict[str, Any]]] = []
    failures: dict[str, str] = {}
    for settings in _candidates():
        backend = settings.get("backend", "native")
        if backend == "native" and not all(is_software(name) for name, _ in found):
            break
        try:
            context = _create(settings)
        except Exception as error:  # glcontext raises plain Exception
            failures.setdefault(backend, " ".join(str(error).split()))
            continue
        found.append((RawGl(context).text(GL.RENDERER), settings))
        close_context(context)
    if not found:
        advice = "install your GPU's OpenGL driver"
        if sys.platform.startswith("linux"):
            advice += ", or Mesa: sudo apt-get install libegl1 libgl1 libegl-mesa0 libgl1-mesa-dri"
        causes = "; ".join(f"{backend}: {cause}" for backend, cause in failures.items())
        raise DeviceError(f"no OpenGL 3.3 context ({causes}); {advice}")
    return found


def close_context(context: moderngl.Context) -> None:
    """Frees a context, and leaves none current on this thread.

    EGL frees nothing while the context is current, and only leaving `with` unbinds it. On the
    other systems, leaving restores what entering saved, so the two must come as a pair.
    """
    with context:
        pass
    context.release()


def open_context(choice: int | str | None) -> tuple[moderngl.Context, list[str]]:
    """Opens a context, current on this thread. Returns it and the names of all the renderers.

    `choice` is an index into that list or part of a name. Without it, hardware comes first.
    """
    found = _working_renderers()
    names = [name for name, _ in found]
    if choice is None:
        matches = sorted(found, key=lambda entry: is_software(entry[0]))
    elif str(choice).isdecimal():
        matches = found[int(choice) : int(choice) + 1]
    else:
        matches = [entry for entry in found if str(choice).lower() in entry[0].lower()]
    if not matches:
        listing = ", ".join(f"{index}: {name}" for index, name in enumerate(names))
        raise DeviceError(f"no device matches {choice!r}; the devices are {listing}")
    context = _create(matches[0][1])
    context.clear_errors()  # some drivers leave one from starting up
    return context, names
