/// A filter at mip level 0. `entry` is a snippet's one public function, which the export renames.
#include "sampling/level.glsl"

vec4 entry(Sampler TEX, Cell size, Point uv) {
#if AREA
    Point shifted_uv = area_uv(uv, size, dFdx(uv), dFdy(uv));
    return level_at(TEX, 0, size, shifted_uv);
#else
    return level_at(TEX, 0, size, uv);
#endif
}
