"""Draws each pickled (WGSL source, textures, mips) in wgpu. Usage: webgpu.py JOBS FOUND.npy"""

import pickle
import sys
from pathlib import Path

import numpy as np
import wgpu

CORNERS = """
@vertex fn corner(@builtin(vertex_index) n: u32) -> @builtin(position) vec4f {
    return vec4f(f32(n & 1u) * 4.0 - 1.0, f32(n & 2u) * 2.0 - 1.0, 0.0, 1.0);
}"""


def texture(device, array, usage, mips=()):
    if array.shape[-1] == 3:
        array = np.concatenate([array, array[..., :1]], -1)
    size = (*array.shape[-2::-1], 1)[:3]
    kind = {"uint32": "32uint", "float32": "32float", "float16": "16float"}[array.dtype.name]
    made = device.create_texture(
        size=size,
        mip_level_count=1 + len(mips),
        dimension=f"{array.ndim - 1}d",
        format="rgba"[: array.shape[-1]] + kind,
        usage=usage | wgpu.TextureUsage.COPY_DST,
    )
    for level, texels in enumerate(map(np.ascontiguousarray, (array, *mips))):
        size = (*texels.shape[-2::-1], 1)[:3]
        row = texels.itemsize * texels.shape[-1] * size[0]
        layout = {"bytes_per_row": row, "rows_per_image": size[1]}
        device.queue.write_texture({"texture": made, "mip_level": level}, texels, layout, size)
    return made


def draw(device, source, arrays, mips):
    module = device.create_shader_module(code=source + CORNERS)
    pipeline = device.create_render_pipeline(
        layout="auto",
        vertex={"module": module, "entry_point": "corner"},
        fragment={"module": module, "entry_point": "main", "targets": [{"format": "rgba32float"}]},
    )
    resources = []
    for name, array in arrays.items():
        made = texture(device, array, wgpu.TextureUsage.TEXTURE_BINDING, () if resources else mips)
        resources.append(made.create_view())
        if "linear" in name:
            resources.append(
                device.create_sampler(
                    mag_filter="linear", min_filter="linear", mipmap_filter="linear"
                )
            )
    entries = [{"binding": n, "resource": resource} for n, resource in enumerate(resources)]
    group = device.create_bind_group(layout=pipeline.get_bind_group_layout(0), entries=entries)
    usage, inputs = (
        wgpu.TextureUsage.RENDER_ATTACHMENT | wgpu.TextureUsage.COPY_SRC,
        arrays["inputs"],
    )
    target, encoder = texture(device, inputs, usage), device.create_command_encoder()
    attachment = {"view": target.create_view(), "load_op": "clear", "store_op": "store"}
    drawing = encoder.begin_render_pass(color_attachments=[attachment])
    drawing.set_pipeline(pipeline)
    drawing.set_bind_group(0, group)
    drawing.draw(3)
    drawing.end()
    device.queue.submit([encoder.finish()])
    found = device.queue.read_texture(
        {"texture": target}, {"bytes_per_row": inputs[0].nbytes}, target.size
    )
    return np.frombuffer(found, np.float32).reshape(inputs.shape)


if __name__ == "__main__":
    jobs = pickle.loads(Path(sys.argv[1]).read_bytes())
    adapters = wgpu.gpu.enumerate_adapters_sync()
    adapter = next(each for each in adapters if each.info["backend_type"] == "Vulkan")
    device = adapter.request_device_sync(required_features=["float32-filterable"])
    np.save(sys.argv[2], [draw(device, *job) for job in jobs])
