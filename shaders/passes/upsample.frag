// Depth-aware upsampling of a whole image, from what passes/guide.frag made.
#include "sampling/software.glsl"
#include "sampling/lattice.glsl"
#include "sampling/depth.glsl"
#include "passes/output.glsl"

uniform sampler2D low, low_depth, depth;
uniform vec2 depth_levels;  // depth = x + y * texel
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
    float allowed = is_nan(here) ? 1e37 : tolerance;
    here = is_nan(here) ? 1.0 : depth_levels.x + depth_levels.y * here;
    float total;
    vec4 light = upsample_at(low, low_depth, size, cell, t, here, allowed, total);
#if DEPTH_IN_ALPHA
    light.a = 1.0;
#endif
    result = finished(light, vec4(total == 0.0));
}
