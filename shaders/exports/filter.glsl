/// `entry` is the one function that an exported snippet promises; export renames it.
#include "sampling/level.glsl"

vec4 entry(Sampler TEX, Cell size, Point uv) {
#if AREA
    Point moved = area_uv(uv, size, dFdx(uv), dFdy(uv));
    return level_at(TEX, 0, size, moved);
#else
    return level_at(TEX, 0, size, uv);
#endif
}
