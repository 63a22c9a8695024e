// Copies a texture: as it is, or into (DECODE) or out of (ENCODE) premultiplied linear light.
// ALPHA is the number of the alpha channel, or 0 for none.
#include "sampling/srgb.glsl"

uniform sampler2D source;
out vec4 result;

void main() {
    vec4 texel = texelFetch(source, ivec2(gl_FragCoord.xy), 0);
    result = texel;
#if ENCODE && ALPHA
    result = texel[ALPHA] < 1e-6 ? vec4(0.0) : texel / texel[ALPHA];
#endif
#if LINEAR && ENCODE
    result = vec4(linear_to_srgb(result.rgb), linear_to_srgb(result.aaa).r);
#elif LINEAR && DECODE
    result = vec4(srgb_to_linear(result.rgb), srgb_to_linear(result.aaa).r);
#endif
#if DECODE && ALPHA
    result *= texel[ALPHA];
#endif
#if ALPHA
    result[ALPHA] = max(texel[ALPHA], 0.0);
#endif
}
