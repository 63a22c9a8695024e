#include "sampling/depth_pick.glsl"

#if NORMALS
float entry(Depths depth, ivec2 size, ivec2 low_size, ivec2 pixel, out ivec2 picked) {
#else
float entry(Depths depth, ivec2 size, ivec2 low_size, ivec2 pixel) {
    ivec2 picked;
#endif
    return picked_depth(depth, size, low_size, pixel, picked);
}
