"""Trace a field, a terrain or a mesh into a picture."""

from __future__ import annotations

import argparse
from pathlib import Path

from subtexel.cli import shared
from subtexel.cli.bake import add_field_options, field_of
from subtexel.fields.methods import METHODS, OWN
from subtexel.gpu.device import session_of
from subtexel.io import files
from subtexel.io.fields import pleasing_exaggeration
from subtexel.io.geo.place import laid_over
from subtexel.io.raster import as_colors, warn_unless_srgb
from subtexel.render.camera import Camera
from subtexel.render.frame import check_picture, render
from subtexel.render.scene import MAX_STEPS, NORMALS, OUTPUTS, TRACERS, Scene
from subtexel.render.surface import widest_heightfield

EXAMPLE = "subtexel render dem.tif terrain.png --size 640x360 --shadows"


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=Path, metavar="IN", help="a saved field, a terrain, a volume or a mesh")
    add("picture", type=Path, metavar="OUT.png", help="the file to write")
    add(
        "--size",
        type=shared.size,
        default=(540, 960),
        metavar="WxH",
        help="of the picture (default 960x540)",
    )
    add("--method", default=OWN, choices=(OWN, *METHODS), help="the surface to trace")
    add("--output", default="color", choices=OUTPUTS, help="all but color need .npy, .tif or .exr")
    for name, meaning in {
        "eye": "the camera's place (default: frame the field)",
        "target": "what it looks at",
        "up": "default 0,1,0",
        "sun": "the direction towards the sun",
    }.items():
        add(f"--{name}", type=shared.numbers, metavar="X,Y,Z", help=meaning)
    add(
        "--fov",
        type=float,
        default=40.0,
        help="the vertical field of view, in degrees (default 40)",
    )
    add("--shadows", action="store_true", help="cast soft shadows from the sun")
    add("--occlusion", action="store_true", help="add ambient occlusion")
    add("--floor", type=float, metavar="Y", help="the height of a floor under a solid")
    add(
        "--supersample",
        type=int,
        default=1,
        metavar="N",
        help="average N x N rays for each pixel (default 1)",
    )
    add("--exaggeration", type=shared.positive_number, help="of a terrain's heights")
    add("--drape", type=Path, metavar="IMAGE", help="to lay over a terrain")
    add(
        "--normals",
        default="exact",
        choices=NORMALS,
        help="of a distance field: its exact gradient (the default), or central differences",
    )
    add(
        "--tracer",
        default="fast",
        choices=TRACERS,
        help="of a distance field: fast (the default), or plain sphere tracing",
    )
    add(
        "--max-steps",
        type=int,
        default=MAX_STEPS,
        metavar="N",
        help="a ray that needs more is drawn magenta (default %(default)s)",
    )
    add_field_options(parser)
    shared.add_device(parser)


def run(args: argparse.Namespace) -> None:
    files.refuse_overwriting(args.picture, [args.input, args.drape])
    files.check_output(args.picture)
    device = shared.device_of(args)
    check_picture(args.size, device)
    photo = as_colors(files.read(args.drape)) if args.drape else None
    if photo:
        warn_unless_srgb(photo, args.drape)
    field, heights = field_of(
        args, args.input, device=device, widest=widest_heightfield(session_of(device).max_size)
    )
    drape = laid_over(photo, heights.ground if heights else None) if photo else None
    to_scale = heights is None or heights.values.ndim != 2 or heights.spacing or args.spacing
    exaggeration = args.exaggeration or (1.0 if to_scale else pleasing_exaggeration(field))
    framed = Scene(field, exaggeration=exaggeration).default_camera(args.size[1] / args.size[0])
    camera = Camera(
        args.eye or framed.eye, args.target or framed.target, args.up or framed.up, args.fov
    )
    passed = ("sun", "shadows", "occlusion", "supersample", "normals", "tracer", "max_steps")
    frame = render(
        field,
        args.size,
        camera,
        args.method,
        outputs=[args.output],
        exaggeration=exaggeration,
        drape=drape,
        floor=args.floor,
        device=device,
        **{name: getattr(args, name) for name in passed},
    )
    files.write(args.picture, getattr(frame, args.output))
    if not (to_scale or args.exaggeration):
        shared.report(
            f"{args.input} has no cell size, so its heights are drawn {exaggeration:g} times; "
            "set --spacing or --exaggeration to choose"
        )
