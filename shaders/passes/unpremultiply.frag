// Divides a sharp filter's colours by alpha, and keeps them in range by their anchor.
#include "sampling/anchor.glsl"
#include "passes/pixel.glsl"
#include "passes/output.glsl"

uniform Sampler source, anchor;
out vec4 result;

void main() {
    vec4 color = texel_at(source, this_pixel()), gaps = gaps_in(color);
    result = finished(anchored(replaced(color, gaps, vec4(0.0)), texel_at(anchor, this_pixel())), gaps);
}
