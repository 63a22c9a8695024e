// Sharpens what passes/guide.frag made, for passes/upsample.frag.
#include "sampling/software.glsl"
#include "sampling/depth_sharpen.glsl"

uniform sampler2D low, low_depth;
#if NORMALS
uniform sampler2D low_normal;
#else
#define low_normal low
#endif
uniform ivec2 size;
uniform float sharpen, tolerance;
uniform vec4 zero;  // the texel whose value is 0
out vec4 result;

void main() {
    result = sharpened_at(low, low_depth, low_normal, size, ivec2(gl_FragCoord.xy), sharpen,
                          tolerance, 0.0, zero);
}
