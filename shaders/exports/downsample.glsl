#include "sampling/depth_pick.glsl"

float entry(Depths depth, ivec2 size, ivec2 low_size, ivec2 pixel) {
    return picked_depth(depth, size, low_size, pixel);
}
