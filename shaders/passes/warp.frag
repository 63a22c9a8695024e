// The pixels of a warp that read one block of one level.
#switch STRETCHED  // the kernel is stretched over each pixel's footprint
#switch SURVEYED   // other draws make the pixels for which `survey` is not `number`
#include "sampling/software.glsl"
#include "passes/mapping.glsl"
#include "passes/output.glsl"
#if STRETCHED
#include "sampling/stretched.glsl"
#switch PREFILTERED  // as in passes/grid.glsl
uniform sampler2D source, samples;
uniform ivec2 size;
uniform vec4 fill;
#else
#include "passes/grid.glsl"
#endif

uniform sampler2D survey;
uniform float number;
uniform ivec2 first;      // the number, in its level, of the sample in the first texel
uniform vec2 spacing;     // of the level's samples
uniform vec2 walls;       // 1 for an axis whose edge is constant
uniform vec4 nowhere;     // the fill, as it is stored
out vec4 result;

// The texel that is `cell` in the level. Any place this far out gives the same as one further.
ivec2 texel_of(vec2 cell) {
    return ivec2(clamp(cell - vec2(first), -4e6, 4e6));
}

bool is_beyond_walls(ivec2 texel, vec2 reach) {
    vec2 beyond = max(-vec2(texel), vec2(texel - size)) - reach;
    return dot(walls, step(2.0, beyond)) > 0.0;
}

vec4 filled() {
    vec4 light = to_light(nowhere);
    return finished(light, gaps_in(light));
}

vec4 warped(Place place) {
#if STRETCHED
    vec2 cell = floor(place.cell / spacing);
    vec2 t = clamp((place.cell - cell * spacing + place.t + 0.5) / spacing - 0.5, -2.0, 2.0);
    Footprint shape = footprint_of(place.dx / spacing, place.dy / spacing);
    vec2 reach = 0.71 * float(KERNEL_TAPS) * (shape.stretch + vec2(abs(shape.shear) * shape.stretch.y, 0.0));
    if (!place.exists || is_beyond_walls(texel_of(cell), reach)) return filled();
    vec4 light = stretched_at(source, 0, size, texel_of(cell), t, shape, fill);
#if PREFILTERED
    // Coefficients have no holes, so the samples say where those are.
    return finished(light, gaps_in(stretched_at(samples, 0, size, texel_of(cell), t, shape, fill)));
#else
    return finished(light, HOLES == 1 ? gaps_in(light) : vec4(0.0));
#endif
#else
    vec2 nearer = float(KERNEL_TAPS % 2) * step(0.5, place.t);
    ivec2 texel = texel_of(place.cell + nearer);
    if (!place.exists || is_beyond_walls(texel, vec2(KERNEL_TAPS / 2))) return filled();
    vec4 gradient[2], gaps;
    vec4 light = grid_at(texel, place.t - nearer, gradient, gaps);
    return finished(light, gaps);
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
