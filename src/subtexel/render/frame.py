"""`subtexel.render` and the frame that it returns."""

from __future__ import annotations

import warnings
import weakref
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar, overload

import moderngl
import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtexel.base.arguments import check_fits, choice, real_array, shape_of, vector
from subtexel.fields.field import Field
from subtexel.gpu.device import Device, run, session_of
from subtexel.gpu.host import host_output
from subtexel.gpu.session import Session
from subtexel.render.camera import Camera
from subtexel.render.scene import MAX_STEPS, OUTPUTS, Scene

Targets = TypeVar("Targets", moderngl.Texture, Mapping[str, moderngl.Texture])

_drapes: weakref.WeakKeyDictionary[Field, deque[tuple[NDArray[Any], NDArray[np.uint8]]]]
_drapes = weakref.WeakKeyDictionary()
"""A cache of each field's latest drapes, as (a copy of the image given, its RGB bytes)."""


class Frame:
    """A rendered picture. Row 0 is the top."""

    def __init__(self, outputs: dict[str, NDArray[Any]], camera: Camera, unfinished: int) -> None:
        self._outputs = outputs
        self.camera = camera
        """The camera that was used."""
        self.unfinished = unfinished
        """How many rays ran out of steps. They are magenta, and their depth is NaN."""

    def _output(self, name: str) -> NDArray[Any]:
        if name not in self._outputs:
            raise AttributeError(f"{name} was not read back; add it to render's outputs")
        return self._outputs[name]

    @property
    def color(self) -> NDArray[np.uint8]:
        """The picture as sRGB bytes, (rows, columns, 3)."""
        return self._output("color")

    @property
    def depth(self) -> NDArray[np.float32]:
        """The distance along the unit ray, and inf on a miss."""
        return self._output("depth")

    @property
    def normal(self) -> NDArray[np.float32]:
        """Unit vectors in world space, pointing up or out, and 0 on a miss."""
        return self._output("normal")

    @property
    def steps(self) -> NDArray[np.int32]:
        """How many steps each ray took."""
        return self._output("steps")


@overload
def render(
    field: Field,
    shape: Sequence[int],
    camera: Camera | None = ...,
    method: str = ...,
    *,
    outputs: Sequence[str] = ...,
    sun: ArrayLike | None = ...,
    shadows: bool = ...,
    occlusion: bool = ...,
    floor: float | None = ...,
    supersample: int = ...,
    exaggeration: float = ...,
    drape: ArrayLike | None = ...,
    normals: str = ...,
    tracer: str = ...,
    max_steps: int = ...,
    out: None = ...,
    device: Device | None = ...,
) -> Frame: ...
@overload
def render(
    field: Field,
    shape: Sequence[int],
    camera: Camera | None = ...,
    method: str = ...,
    *,
    out: Targets,
    **options: Any,
) -> Targets: ...
def render(  # type: ignore[misc]
    field: Field,
    shape: Sequence[int],
    camera: Camera | None = None,
    method: str = "own",
    *,
    outputs: Sequence[str] = ("color", "depth", "normal", "steps"),
    sun: ArrayLike | None = None,
    shadows: bool = False,
    occlusion: bool = False,
    floor: float | None = None,
    supersample: int = 1,
    exaggeration: float = 1.0,
    drape: ArrayLike | None = None,
    normals: str = "exact",
    tracer: str = "fast",
    max_steps: int = MAX_STEPS,
    out: Any = None,
    device: Device | None = None,
) -> Any:
    """Traces a 2-D field as terrain, or a 3-D one as a solid.

    Args:
        field: The `Field` to draw.
        shape: The picture's (rows, columns).
        camera: By default the whole field is framed.
        method: "own" is the surface that `Field.sample` gives, and so is "hermite". "linear",
            "quadratic" and "cubic" are B-splines through the values alone. "hermite-normals" is a
            linear hit with a Hermite normal.
        outputs: Which of "color", "depth", "normal" and "steps" to compute and read back.
        sun: The direction towards the sun.
        shadows: Whether the sun casts soft shadows.
        occlusion: Whether to add ambient occlusion.
        floor: The y of a floor under a solid, which takes its shadow. Only the colour has it.
        supersample: Averages this many rays squared for each pixel's colour.
        exaggeration: Multiplies a terrain's heights.
        drape: An image to lay over a terrain.
        normals: For a distance field, its "exact" gradient, or "central" differences over one cell.
        tracer: For a distance field, "fast", or the "plain" one that reads the patches at every
            step.
        max_steps: A ray that needs more is magenta, has NaN depth, and raises a warning.
        out: With an attached device, a texture to fill with the colour, or a dict of textures by
            output name. It is returned. As in GL, row 0 is the bottom; alpha is coverage.
        device: The `Device` to draw on. The default is one that is opened on first use.
    """
    shape = shape_of("shape", shape, (2,))
    scene = Scene(
        field,
        method,
        exaggeration,
        Scene.sun if sun is None else tuple(vector("sun", sun)),
        shadows,
        occlusion,
        None if drape is None else _cached_drape(field, drape),
        supersample,
        normals,
        tracer,
        max_steps,
        floor,
    )
    textures = out if isinstance(out, Mapping) else {"color": out}
    if out is not None:
        outputs = list(textures)
    wanted = [outputs] if isinstance(outputs, str) else list(outputs)
    names = [name for name in OUTPUTS if name in [choice("output", w, OUTPUTS) for w in wanted]]
    if not names:
        raise ValueError(f"outputs is empty; choose from {', '.join(OUTPUTS)}")
    if camera is not None and not isinstance(camera, Camera):
        raise TypeError(f"camera must be a subtexel.Camera, not {type(camera).__name__}")
    check_picture(shape, device)
    scene.prepare(session_of(device).max_size)
    view = camera or scene.default_camera(shape[1] / shape[0])

    def draw(gl: Session) -> None:
        targets = {n: host_output(gl, f"out's {n}", textures[n], tuple(shape)) for n in names}
        scene.draw(gl, view, targets, for_host=True)

    if out is not None:
        run(device, draw, steady=True)
        return out

    def job(gl: Session) -> dict[str, NDArray[Any]]:
        targets = {name: gl.scratch(shape, *OUTPUTS[name]) for name in names}
        scene.draw(gl, view, targets)
        return {name: target.read() for name, target in targets.items()}

    return _unpack(run(device, job), view, max_steps)


def check_picture(shape: Sequence[int], device: Device | None) -> None:
    if max(shape) > (limit := session_of(device).max_size):
        raise ValueError(f"a picture has at most {limit} pixels a side on this device, not {shape}")
    check_fits("the picture", shape, 16)


def _cached_drape(field: Field, drape: ArrayLike) -> NDArray[np.uint8]:
    """A drape as RGB bytes. An unchanged image gives the same array, so its texture is reused."""
    image = np.ascontiguousarray(real_array("drape", drape))
    recent = _drapes.setdefault(field, deque(maxlen=2)) if isinstance(field, Field) else deque()
    for given, rgb in list(recent):
        if given.dtype == image.dtype and np.array_equal(given.view("u1"), image.view("u1")):
            return rgb
    given = image.copy()
    recent.append((given, rgb := _as_rgb(given)))
    return rgb


def _as_rgb(image: NDArray[Any]) -> NDArray[np.uint8]:
    if image.ndim not in (2, 3) or np.atleast_3d(image).shape[2] > 4:
        raise ValueError(f"drape must be a grey or colour image, not shape {image.shape}")
    image = np.atleast_3d(image)
    if image.dtype != np.uint8:
        white = {"u": 65535, "i": 255}.get(image.dtype.kind, 1)
        image = np.rint(np.clip(np.nan_to_num(image / white), 0, 1) * 255).astype(np.uint8)
    return image[..., :3] if image.shape[2] >= 3 else image[..., :1].repeat(3, 2)


def _unpack(texels: dict[str, NDArray[Any]], camera: Camera, max_steps: int) -> Frame:
    """Builds a Frame from read-back texels. Any output marks the unfinished rays, to count them."""
    outputs, unfinished = {}, 0
    for name, data in texels.items():
        if name == "depth":
            outputs[name], marked = data[..., 0], np.isnan(data)
        elif name == "steps":
            outputs[name], marked = np.abs(data[..., 0]).astype(np.int32), data < 0
        else:
            outputs[name], marked = _drop_alpha(data), data[..., 3]
        unfinished = max(unfinished, int(np.count_nonzero(marked)))
    if unfinished:
        warnings.warn(
            f"{unfinished} rays ran out of their {max_steps} steps; they are drawn magenta",
            stacklevel=3,
        )
    return Frame(outputs, camera, unfinished)


def _drop_alpha(texels: NDArray[Any]) -> NDArray[Any]:
    out = np.empty((*texels.shape[:2], 3), texels.dtype)
    for channel in range(3):  # far quicker than one strided copy
        out[..., channel] = texels[..., channel]
    return out
