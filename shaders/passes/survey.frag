// Says which draw of passes/warp.frag makes each pixel: its level, plus 32 times its block.
// Level 0 is the unstretched kernel. From 1 on, it is stretched over mip level 0, 1 and so on.
#include "sampling/software.glsl"
#include "passes/mapping.glsl"

uniform vec2 block_size;  // in samples, at the first level
uniform vec2 blocks;      // the number of blocks along each axis
out float result;

void main() {
    Place place = place_of(ivec2(gl_FragCoord.xy));
    int level = 1 + level_of(place);
    vec2 size = block_size * float(1 << max(level - 1, 0));
    vec2 block = clamp(floor((place.cell + 0.5) / size), vec2(0.0), blocks - 1.0);
    result = float(level) + 32.0 * (block.x + blocks.x * block.y);
}
