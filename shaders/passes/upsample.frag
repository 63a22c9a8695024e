// Depth-aware upsampling of a whole image.
#include "sampling/software.glsl"
#include "sampling/lattice.glsl"
#include "sampling/depth.glsl"
#include "sampling/missing.glsl"

uniform sampler2D low;
uniform sampler2D low_depth;
uniform sampler2D depth;
uniform ivec2 size;
uniform ivec2 start, stride, divisor;
uniform float tolerance;
out vec4 result;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    ivec2 cell;
    vec2 t;
    lattice_locate(pixel, start, stride, divisor, cell, t);
    float here = texelFetch(depth, pixel, 0).r;
    // A pixel of unknown depth has no reason to prefer any tap.
    bool unknown = (floatBitsToUint(here) & 0x7fffffffu) > 0x7f800000u;
    here = unknown ? 1.0 : here;
    float allowed = unknown ? 1e37 : tolerance;
    float total;
#if DEPTH_IN_ALPHA
    result = upsample_at(low, size, cell, t, here, allowed, total);
#else
    result = upsample_at(low, low_depth, size, cell, t, here, allowed, total);
#endif
    if (total == 0.0) result = vec4(missing_value());
}
