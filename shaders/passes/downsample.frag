// Downsamples a depth map, by picking one depth for each pixel.
#include "sampling/depth_pick.glsl"
#include "passes/output.glsl"

uniform sampler2D depth;
uniform ivec2 size, low_size;
out vec4 result;

void main() {
    result = vec4(picked_depth(depth, size, low_size, ivec2(gl_FragCoord.xy)));
    result = replaced(in_output_units(result), gaps_in(result), result);
}
