"""Every use of moderngl's private attributes, for what its public interface cannot do."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import moderngl


def function_address(context: moderngl.Context, name: str) -> int:
    return int(context.mglo._context.load_opengl_function(name))


def is_released(texture: moderngl.Texture) -> bool:
    return not hasattr(texture.mglo, "use")


def is_same(context: moderngl.Context, other: moderngl.Context) -> bool:
    return context.mglo is other.mglo


@contextmanager
def default_context_kept() -> Iterator[None]:
    """Restores what a host's moderngl.get_context() returns, which each new context replaces."""
    store = moderngl._store  # type: ignore[attr-defined]
    previous = store.default_context
    try:
        yield
    finally:
        store.default_context = previous
