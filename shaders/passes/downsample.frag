// Downsamples a depth map, by picking one depth for each pixel; or takes the normal that is there.
#include "sampling/depth_pick.glsl"
#include "passes/output.glsl"

uniform sampler2D depth, normal;
uniform ivec2 size, low_size;
out vec4 result;

void main() {
    ivec2 picked;
    result = vec4(picked_depth(depth, size, low_size, ivec2(gl_FragCoord.xy), picked));
#if NORMALS
    result = texelFetch(normal, picked, 0);
#endif
    result = replaced(in_output_units(result), gaps_in(result), result);
}
