// A block of a B-spline's coefficients, with a hole wherever its sample is missing.
#include "sampling/software.glsl"
#include "sampling/missing.glsl"
#include "passes/pixel.glsl"

#switch PREFILTERED  // `samples` says which samples were missing

uniform Sampler source, samples;
uniform Cell corner_texel;  // of the block
out vec4 result;

void main() {
    Cell texel = corner_texel + this_pixel();
    result = texel_at(source, texel);
#if PREFILTERED
    result = replaced(result, gaps_in(texel_at(samples, texel)), vec4(missing_value()));
#endif
}
