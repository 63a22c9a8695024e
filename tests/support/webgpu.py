"""Draws each pickled job of runners.py in wgpu. Usage: webgpu.py JOBS FOUND.npy"""

import pickle
import sys
from pathlib import Path

import numpy as np
import wgpu

USAGE = wgpu.TextureUsage


def render(fragment, resources, attachments, **more):
    vertex = {"module": common, "entry_point": "corner"}
    pipeline = device.create_render_pipeline(
        layout="auto", vertex=vertex, fragment=fragment, **more
    )
    entries = [{"binding": n, "resource": resource} for n, resource in enumerate(resources)]
    encoder = device.create_command_encoder()
    drawing = encoder.begin_render_pass(**attachments)
    drawing.set_pipeline(pipeline)
    drawing.set_bind_group(
        0, device.create_bind_group(layout=pipeline.get_bind_group_layout(0), entries=entries)
    )
    drawing.draw(3)
    drawing.end()
    device.queue.submit([encoder.finish()])


def view(kind, levels):
    levels = [np.concatenate([a, a[..., :1]], -1) if a.shape[-1] == 3 else a for a in levels]
    first, sizes = levels[0], [(*texels.shape[-2::-1], 1)[:3] for texels in levels]
    made = device.create_texture(
        size=sizes[0],
        mip_level_count=len(levels),
        dimension="3d" if kind == "3D" else "2d",
        format="rgba"[: first.shape[-1]] + ("32uint" if first.dtype == np.uint32 else "32float"),
        usage=USAGE.TEXTURE_BINDING | USAGE.COPY_DST,
    )
    for level, (texels, size) in enumerate(zip(levels, sizes, strict=True)):
        layout = {"bytes_per_row": 4 * texels.shape[-1] * size[0], "rows_per_image": size[1]}
        device.queue.write_texture(
            {"texture": made, "mip_level": level}, np.ascontiguousarray(texels), layout, size
        )
    if kind != "Depth":
        return made.create_view(dimension="2d-array" if kind == "2DArray" else kind.lower())
    usage = USAGE.TEXTURE_BINDING | USAGE.RENDER_ATTACHMENT
    buffer = device.create_texture(size=sizes[0], format="depth32float", usage=usage).create_view()
    attachment = {
        "view": buffer,
        "depth_clear_value": 0,
        "depth_load_op": "clear",
        "depth_store_op": "store",
    }
    render(
        {"module": common, "entry_point": "copy", "targets": []},
        [made.create_view()],
        {"color_attachments": [], "depth_stencil_attachment": attachment},
        depth_stencil={
            "format": "depth32float",
            "depth_write_enabled": True,
            "depth_compare": "always",
        },
    )
    return buffer


def draw(label, source, textures):
    module = device.create_shader_module(label=label, code=source)
    sampler = device.create_sampler(
        mag_filter="linear", min_filter="linear", mipmap_filter="linear"
    )
    resources = []
    for kind, linear, levels in textures.values():
        resources += [view(kind, levels), *[sampler] * linear]
    (inputs,), usage = textures["inputs"][2], USAGE.RENDER_ATTACHMENT | USAGE.COPY_SRC
    target = device.create_texture(
        size=(*inputs.shape[1::-1], 1), format="rgba32float", usage=usage
    )
    render(
        {"module": module, "entry_point": "main", "targets": [{"format": "rgba32float"}]},
        resources,
        {
            "color_attachments": [
                {"view": target.create_view(), "load_op": "clear", "store_op": "store"}
            ]
        },
    )
    found = device.queue.read_texture(
        {"texture": target}, {"bytes_per_row": inputs[0].nbytes}, target.size
    )
    return np.frombuffer(found, np.float32).reshape(inputs.shape)


if __name__ == "__main__":
    adapters = wgpu.gpu.enumerate_adapters_sync()
    adapter = next(each for each in adapters if each.info["backend_type"] == "Vulkan")
    device = adapter.request_device_sync(required_features=["float32-filterable"])
    common = device.create_shader_module(code=Path(__file__).with_suffix(".wgsl").read_text())
    np.save(sys.argv[2], [draw(**job) for job in pickle.loads(Path(sys.argv[1]).read_bytes())])
