#switch REFINE  // a plane is fitted through the taps, and a wider ring searched where none matches
#include "sampling/locate.glsl"
#if REFINE
#include "sampling/refined.glsl"
#else
#include "sampling/depth.glsl"
#endif
#include "exports/low_textures.glsl"

#if BUFFER != BUFFER_LINEAR
vec4 entry(TEXTURES, ivec2 size, vec2 uv, PIXEL, float tolerance, vec2 planes) {
    float bias = planes.x / (planes.y - planes.x);
#else
vec4 entry(TEXTURES, ivec2 size, vec2 uv, PIXEL, float tolerance) {
    float bias = 0.0;
#endif
    ivec2 cell;
    vec2 t;
    locate(uv, size, cell, t);
    float total;
#if REFINE
    float falloff = 1.0 / log2(1.0 + max(tolerance, 1e-6));
    vec4 value = refined_at(low, LOW_DEPTH, LOW_NORMAL, size, cell, t, depth, NORMAL, falloff, bias, total);
#else
    vec4 value = upsample_at(low, LOW_DEPTH, LOW_NORMAL, size, cell, t, depth, NORMAL, tolerance, bias, total);
#endif
#if DEPTH_IN_ALPHA
    return vec4(value.rgb, depth);
#else
    return value;
#endif
}
