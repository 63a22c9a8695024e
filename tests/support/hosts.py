"""Textures as a host program makes and reads them."""

import numpy as np

KINDS = {"float32": "f4", "float16": "f2", "uint8": "f1", "uint16": "nu2"}


def texture(ctx, array, **options):
    array = np.atleast_3d(array)
    kind = KINDS[array.dtype.name]
    return ctx.texture(array.shape[1::-1], array.shape[2], array.tobytes(), dtype=kind, **options)


def blank(ctx, *shape, dtype=np.float32, **options):
    return texture(ctx, np.zeros(shape, dtype), **options)


def pixels(source):
    dtype = next(name for name, kind in KINDS.items() if kind == source.dtype)
    return np.frombuffer(source.read(), dtype).reshape(*source.size[::-1], -1)
