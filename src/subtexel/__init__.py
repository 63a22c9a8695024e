"""subtexel: the value between the samples, on the GPU.

The names in `__all__` are the public interface; the subpackages are not.
"""

from subtexel.distance_textures.atlas import Atlas, font_atlas
from subtexel.distance_textures.texture import distance_texture
from subtexel.export.snippets import shader
from subtexel.fields.field import Field
from subtexel.filters.catalogue import FILTERS
from subtexel.filters.depths import downsample_depth
from subtexel.filters.prefilter import prefilter
from subtexel.filters.resize import resize
from subtexel.filters.sample import sample
from subtexel.filters.upsample import upsample
from subtexel.gpu.device import Device
from subtexel.gpu.errors import DeviceError
from subtexel.grids.grid import Grid, upload
from subtexel.io.files import read, write
from subtexel.io.raster import Raster
from subtexel.io.resizing import resize_file
from subtexel.measure.compare import compare
from subtexel.measure.report import Comparison
from subtexel.render.camera import Camera
from subtexel.render.frame import Frame, render
from subtexel.textures.mipmaps import mipmaps
from subtexel.warps.warp import warp

__version__ = "0.4.0"

__all__ = [
    "FILTERS",
    "Atlas",
    "Camera",
    "Comparison",
    "Device",
    "DeviceError",
    "Field",
    "Frame",
    "Grid",
    "Raster",
    "compare",
    "distance_texture",
    "downsample_depth",
    "font_atlas",
    "mipmaps",
    "prefilter",
    "read",
    "render",
    "resize",
    "resize_file",
    "sample",
    "shader",
    "upload",
    "upsample",
    "warp",
    "write",
]
