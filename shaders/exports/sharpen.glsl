#include "sampling/depth_sharpen.glsl"
#include "exports/low_textures.glsl"

#if BUFFER != BUFFER_LINEAR
vec4 entry(TEXTURES, ivec2 size, ivec2 pixel, float sharpen, float tolerance, vec2 planes) {
    float bias = planes.x / (planes.y - planes.x);
#else
vec4 entry(TEXTURES, ivec2 size, ivec2 pixel, float sharpen, float tolerance) {
    float bias = 0.0;
#endif
    return sharpened_at(low, LOW_DEPTH, LOW_NORMAL, size, pixel, sharpen, tolerance, bias, vec4(0.0));
}
