"""Compare filters live, in a window."""

from __future__ import annotations

import argparse
import warnings
from pathlib import Path

from subtexel.base.extras import require
from subtexel.cli import shared

EXAMPLE = "subtexel view photo.png"


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        nargs="*",
        type=Path,
        metavar="FILE",
        help="an image, grid, mesh, field or font; or LOW LOW_DEPTH DEPTH",
    )
    shared.add_kernel_files(parser)
    shared.add_shaders(parser)
    add("--size", type=shared.size, default=(800, 1332), metavar="WxH", help="of the window")
    add("--weights", type=Path, metavar="FILE", help="a weight for each sample of an image")
    add("--low-normal", type=Path, metavar="FILE", help="the normals that go with LOW_DEPTH")
    add("--normal", type=Path, metavar="FILE", help="the normals that go with DEPTH")
    shared.add_reading_options(parser)


def run(args: argparse.Namespace) -> None:
    folders = shared.shader_folders(args)
    args.files = shared.expanded(args.files)
    normals = [path for path in (args.low_normal, args.normal) if path]
    if normals and (len(normals), len(args.files)) != (2, 3):
        raise ValueError("--low-normal and --normal go together, with LOW LOW_DEPTH DEPTH")
    for path in (*args.files, *args.kernel, *normals):
        if not path.exists():
            raise FileNotFoundError(f"cannot read {path}: there is no such file")
    for module in ("glfw", "slimgui", "OpenGL"):
        require(module, "viewer", "the viewer")
    from subtexel.viewer.app import App

    app = App(args.size[::-1], folders)
    warnings.showwarning = lambda message, *_, **__: app.model.say(message)
    try:
        app.model.add_kernels(args.kernel)
        if args.files:
            app.model.open(
                args.files,
                weights=args.weights,
                normals=normals,
                channel=args.channel,
                nodata=args.nodata,
                shape=args.shape,
            )
        app.run()
    finally:
        app.close()
