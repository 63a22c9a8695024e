#include "sampling/locate.glsl"
#include "sampling/depth.glsl"

vec4 entry(sampler2D low, sampler2D low_depth, ivec2 size, vec2 uv, float depth, float tolerance) {
    ivec2 cell;
    vec2 t;
    locate(uv, size, cell, t);
    float total;
    return upsample_at(low, low_depth, size, cell, t, depth, tolerance, total);
}
