// A tiled floor in perspective, filtered as an engine would. Row 0 of the target is the top.
#switch SAMPLING  // how the texture is filtered
#include "sampling/mip.glsl"

uniform sampler2D tex;
uniform ivec2 size;
uniform vec3 first, across, down;  // a pixel's (u w, v w, w) is first + x * across + y * down
uniform vec3 sky;
out vec4 result;

void main() {
    vec3 uvw = first + gl_FragCoord.x * across + gl_FragCoord.y * down;
    float divisor = max(uvw.z, 1e-9);
    vec2 uv = uvw.xy / divisor;
    vec2 dx = (across.xy - uv * across.z) / divisor, dy = (down.xy - uv * down.z) / divisor;
#if AREA && MIP != MIP_FOOTPRINT && SAMPLING != SAMPLING_HARDWARE
    uv = area_uv(uv, size, dx, dy);
#endif
    result = vec4(sky, 1.0);
    if (uvw.z > 1e-9) {
#if SAMPLING == SAMPLING_HARDWARE
        result = textureGrad(tex, uv, dx, dy);
#elif SAMPLING == SAMPLING_LEVEL_ZERO
        result = level_at(tex, 0, size, uv);
#else
        result = mipmapped_at(tex, size, uv, dx, dy);
#endif
    }
}
