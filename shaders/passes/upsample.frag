// Depth-aware upsampling of a whole image, from what passes/guide.frag made.
#include "sampling/software.glsl"
#include "sampling/lattice.glsl"
#switch REFINE  // a plane is fitted through the taps
#if REFINE
#include "sampling/refined.glsl"
#else
#include "sampling/depth.glsl"
#endif
#include "passes/output.glsl"

uniform sampler2D low, low_depth, depth;
#if NORMALS
uniform sampler2D low_normal, normal;
#else
#define low_normal low
#endif
uniform vec2 depth_range;  // depth = x + y * texel
uniform ivec2 size;
uniform ivec2 start, stride, divisor;
uniform float tolerance, falloff;
out vec4 result;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    ivec2 cell;
    vec2 t;
    lattice_locate(pixel, start, stride, divisor, cell, t);
    float pixel_z = texelFetch(depth, pixel, 0).r;
    bool unknown = is_nan(pixel_z);  // then there is no reason to prefer any tap
    pixel_z = unknown ? 1.0 : depth_range.x + depth_range.y * pixel_z;
#if NORMALS
    vec3 facing = texelFetch(normal, pixel, 0).xyz;
#else
    vec3 facing = vec3(0.0);
#endif
    float total;
#if REFINE
    vec4 color = refined_at(low, low_depth, low_normal, size, cell, t, pixel_z, facing,
                            unknown ? 0.0 : falloff, 0.0, total);
#else
    vec4 color = upsample_at(low, low_depth, low_normal, size, cell, t, pixel_z, facing,
                            unknown ? 1e37 : tolerance, 0.0, total);
#endif
#if DEPTH_IN_ALPHA
    color.a = 1.0;
#endif
    result = finished(color, vec4(total == 0.0));
}
