// A warp: all of its pixels, or those that read one block of one level.
#switch STRETCH   // whether the kernel is stretched over each pixel's footprint
#switch SURVEYED  // other draws make the pixels for which `survey` is not `number`
#include "sampling/software.glsl"
#include "passes/mapping.glsl"
#include "passes/output.glsl"
#include "passes/grid.glsl"

uniform sampler2D survey;
uniform float number;
uniform ivec2 first;      // the index, in its level, of the sample in the first texel
uniform vec2 spacing;     // between the level's samples
uniform vec2 constant_edges;  // 1 for an axis whose edge is constant
uniform vec4 stored_fill;     // the fill, not yet decoded to linear colour
out vec4 result;

#if STRETCH == STRETCH_AS_NEEDED
// `source` is level 0, and the atlas holds the rest.
uniform sampler2D atlas;
uniform ivec4 level_boxes[31];  // each level's corner and size in the atlas
uniform vec2 level_spacings[31];
uniform ivec2 level_first;

ivec2 level_corner = ivec2(0);

// Fetches from the current level of the atlas. A coordinate of -1, meaning the fill, is not offset.
vec4 atlas_tap(sampler2D tex, int level, ivec2 texel, vec4 beyond) {
    return tap(tex, level, texel + (level_corner & ~(texel >> 31)), beyond);
}
#define stretched_tap atlas_tap
#endif
#if STRETCH != STRETCH_NEVER
#include "sampling/stretched.glsl"
#endif

// The texel of `cell` in a level. The clamp is so far out that it changes no result.
ivec2 texel_of(vec2 cell, ivec2 first_sample) {
    return ivec2(clamp(cell - vec2(first_sample), -4e6, 4e6));
}

bool sees_only_fill(ivec2 texel, ivec2 texels, vec2 reach) {
    vec2 beyond = max(-vec2(texel), vec2(texel - texels)) - reach;
    return dot(constant_edges, step(2.0, beyond)) > 0.0;
}

vec4 filled() {
    vec4 color = to_linear(stored_fill);
    return finished(color, gaps_in(color));
}

vec4 unstretched(Place place) {
    vec2 nearer = float(KERNEL_TAPS % 2) * step(0.5, place.t);
    ivec2 texel = texel_of(place.cell + nearer, first);
    if (!place.exists || sees_only_fill(texel, size, vec2(KERNEL_TAPS / 2))) return filled();
#if AREA
    place.t = area_t(place.t, sqrt(place.dx * place.dx + place.dy * place.dy));
#endif
    vec4 gradient[2], gaps;
    vec4 color = grid_at(texel, place.t - nearer, gradient, gaps);
    return finished(color, gaps);
}

#if STRETCH != STRETCH_NEVER
// Filters a footprint in one level, whose sample spacing is `pitch`. `is_source`: `tex` is `source`.
vec4 stretched(Place place, sampler2D tex, ivec2 texels, ivec2 first_sample, vec2 pitch, bool is_source) {
    vec2 cell = floor(place.cell / pitch);
    vec2 t = clamp((place.cell - cell * pitch + place.t + 0.5) / pitch - 0.5, -2.0, 2.0);
    ivec2 texel = texel_of(cell, first_sample);
    Footprint shape = footprint_of(place.dx / pitch, place.dy / pitch);
#if AREA
    vec2 reach = reach_of(shape) + 1.0;
#else
    vec2 reach = 0.71 * float(KERNEL_TAPS) * (shape.stretch + vec2(abs(shape.shear) * shape.stretch.y, 0.0));
#endif
    if (!place.exists || sees_only_fill(texel, texels, reach)) return filled();
    vec4 color = stretched_at(tex, 0, texels, texel, t, shape, fill);
#if PREFILTERED
    // Coefficients have no holes, so the samples say where those are.
    if (is_source) return finished(color, gaps_in(stretched_at(samples, 0, texels, texel, t, shape, fill)));
#endif
    return finished(color, HOLES == 1 ? gaps_in(color) : vec4(0.0));
}
#endif

vec4 warped(Place place) {
#if STRETCH == STRETCH_NEVER
    return unstretched(place);
#elif STRETCH == STRETCH_ALWAYS
    return stretched(place, source, size, first, spacing, true);
#else
    int level = level_of(place);
    if (level < 0) return unstretched(place);
    if (level == 0) return stretched(place, source, size, first, vec2(1.0), true);
    level_corner = level_boxes[level].xy;
    return stretched(place, atlas, level_boxes[level].zw, level_first, level_spacings[level], false);
#endif
}

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
#if SURVEYED
    // A discarded pixel may go on running beside its neighbours, so it must not enter the loops.
    if (texelFetch(survey, pixel, 0).r != number) discard;
    else
#endif
    result = warped(place_of(pixel));
}
