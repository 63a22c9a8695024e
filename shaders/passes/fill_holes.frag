// Shrinks each hole by one ring: a missing sample takes the mean of its known neighbours.
#include "sampling/software.glsl"
#include "sampling/edge.glsl"
#include "sampling/missing.glsl"
#include "passes/pixel.glsl"

uniform Sampler source;
uniform Cell size;
out vec4 result;

void main() {
    vec4 sum = vec4(0.0), count = vec4(0.0);
    for (int axis = 0; axis < DIM; axis++) for (int side = -1; side <= 1; side += 2) {
        Cell offset = side * Cell(ivec3(equal(ivec3(axis), ivec3(0, 1, 2))));
        vec4 value = texel_at(source, edge_texel(this_pixel() + offset, size));
        sum += replaced(value, gaps_in(value), vec4(0.0));
        count += 1.0 - gaps_in(value);
    }
    vec4 center = texel_at(source, this_pixel());
    result = replaced(center, gaps_in(center) * min(count, 1.0), sum / max(count, 1.0));
}
