// A grid's filtered value at any position. filters/reader.py sets the switches and uniforms.
#switch TAP_KIND     // how the taps are fetched
#switch GRADIENT     // the gradient is wanted too
#switch PREFILTERED  // `source` holds coefficients; `samples` says which samples were missing
#include "sampling/exact.glsl"
#include "sampling/color.glsl"
#if TAP_KIND == TAP_MERGED
#include "sampling/hardware.glsl"
#elif TAP_KIND == TAP_FIVE
#include "sampling/five.glsl"
#elif TAP_KIND == TAP_ANTIRING
#include "sampling/limited.glsl"
#elif TAP_KIND == TAP_WEIGHTED
#include "sampling/weighted.glsl"
#endif

uniform Sampler source, weights, samples;
uniform Cell size;    // of those textures
uniform vec4 fill;    // as linear colour

// `cell` counts texels of the textures. `gaps` is 1 for each channel that is missing.
vec4 grid_at(Cell cell, Point t, out vec4 gradient[DIM], out vec4 gaps) {
    gaps = vec4(0.0);
#if TAP_KIND == TAP_WEIGHTED
    vec4 color = weighted_at(source, weights, size, cell, t, fill, 0.0, gradient);
    gaps = gaps_in(color);
#elif TAP_KIND == TAP_MERGED
    vec4 color = hardware_at(source, 0, size, cell, t);
#elif TAP_KIND == TAP_FIVE
    vec4 color = five_at(source, 0, size, cell, t);
#elif TAP_KIND == TAP_ANTIRING
    vec4 color = limited_at(source, 0, size, cell, t, fill);
    gaps = gaps_in(color);
#elif GRADIENT
    vec4 color = gradient_at(source, size, cell, t, fill, gradient);
#else
    vec4 color = exact_at(source, 0, size, cell, t, fill);
#endif
#if PREFILTERED
    gaps = gaps_in(texel_at(samples, edge_texel(cell + Cell(step(0.5, t)), size)));
#endif
    return color;
}
