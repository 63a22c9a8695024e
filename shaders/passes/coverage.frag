// The shape in a distance texture, white on black. Row 0 of the target is the top.
#switch GRID_LINES  // the edges of the texels are drawn
#include "sampling/level.glsl"
#include "sampling/coverage.glsl"

uniform sampler2D tex;
uniform ivec2 size;
uniform vec2 origin;  // the target's corner, in texels from the texture's corner
uniform vec2 texels_per_pixel;
uniform float reach, offset;
out vec4 result;

void main() {
    vec2 position = origin + gl_FragCoord.xy * texels_per_pixel;
    float value = distance_code(level_at(tex, 0, size, position / vec2(size)));
    vec2 dx = vec2(texels_per_pixel.x, 0.0), dy = vec2(0.0, texels_per_pixel.y);
    vec3 color = vec3(coverage_of(value, dx, dy, reach, offset));
#if GRID_LINES
    vec2 lines = step(fract(position), texels_per_pixel) * smoothstep(3.0, 8.0, 1.0 / texels_per_pixel);
    color = mix(color, vec3(0.5), 0.5 * max(lines.x, lines.y));
#endif
    bool outside = any(lessThan(position, vec2(0.0))) || any(greaterThan(position, vec2(size)));
    result = vec4(outside ? vec3(0.07, 0.075, 0.09) : color, 1.0);
}
