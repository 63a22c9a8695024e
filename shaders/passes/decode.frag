// Copies a grid as linear colour, or in other units, with a border that its edge rules fill.
#include "sampling/software.glsl"
#include "sampling/edge.glsl"
#include "passes/pixel.glsl"
#include "passes/output.glsl"

uniform Sampler source;
uniform Cell size, border;  // a negative border crops
uniform vec4 fill;
out vec4 result;

void main() {
    result = to_linear(tap(source, 0, edge_texel(this_pixel() - border, size), fill));
#if OUTPUT != OUTPUT_SAME
    result = replaced(in_output_units(result), gaps_in(result), result);
#endif
}
