// The viewer's pan and zoom over an image or a grid. Row 0 of the target is the top.
#include "passes/grid.glsl"

#switch CHANNELS    // the image's channel count
#switch TONE        // how values become colours
#switch OVERLAY     // a second picture is added
#switch GRID_LINES  // the edges of the texels are drawn

uniform sampler2D overlay;
uniform sampler2D linear_ramp;
uniform ivec2 image_size;
uniform ivec2 first;             // the grid index of the sample in the first texel
uniform vec4 shown_offset;       // from texels to the range that is shown, 0 to 1
uniform float shown_scale;
uniform ivec2 corner_cell;       // the target's corner in the source, as a cell and a fraction
uniform vec2 corner_t;
uniform vec2 texels_per_pixel;
uniform vec2 grid_scale;         // lines of the texel grid for each texel of the source
uniform float beyond;            // how brightly the edge rule shows outside the image
uniform float relief;            // slope per texel that tilts a normal by 45 degrees
out vec4 result;

void main() {
    vec2 position = corner_t + gl_FragCoord.xy * texels_per_pixel;
    vec2 whole = floor(position + 0.5 * float(KERNEL_TAPS % 2));
    ivec2 cell = corner_cell + ivec2(whole);
    vec2 t = position - whole;
#if AREA
    t = area_t(t, texels_per_pixel);
#endif
    vec4 gradient[2], gaps;
    vec4 linear_color = grid_at(cell - first, t, gradient, gaps);
    vec4 value = from_linear(linear_color) * shown_scale + shown_offset;
#if OVERLAY
    value += exact_at(overlay, 0, size, cell, t, vec4(0.0));
#endif

    ivec2 square = ivec2(gl_FragCoord.xy) >> 3;
    vec3 checks = vec3(0.2 + 0.08 * float((square.x + square.y) & 1));
#if GRADIENT
    vec2 slope = shown_scale * vec2(gradient[0].r, gradient[1].r);
    vec3 color = 0.5 + 0.5 * normalize(vec3(-slope, relief));
#else
#if TONE == TONE_RAMP
    vec3 color = textureLod(linear_ramp, vec2(value.r, 0.5), 0.0).rgb;
#else
    vec4 tone = TONE == TONE_LINEAR ? linear_to_srgb(value) : value;
    vec3 color = CHANNELS < 3 ? tone.rrr : tone.rgb;
#endif
#if ALPHA
    color = mix(checks, clamp(color, 0.0, 1.0), clamp(linear_color[ALPHA], 0.0, 1.0));
#endif
#endif
    color = gaps.r > 0.0 ? checks : clamp(color, 0.0, 1.0);

    vec2 from_edge = vec2(corner_cell) + position + 0.5;
#if GRID_LINES
    vec2 pitch = texels_per_pixel * grid_scale;
    vec2 lines = step(fract(from_edge * grid_scale), pitch) * smoothstep(3.0, 8.0, 1.0 / pitch);
    color = mix(color, vec3(dot(color, vec3(0.33)) > 0.3 ? 0.0 : 1.0), 0.35 * max(lines.x, lines.y));
#endif
    bool outside = any(lessThan(from_edge, vec2(0.0))) || any(greaterThan(from_edge, vec2(image_size)));
    result = vec4(outside ? mix(vec3(0.07, 0.075, 0.09), color, beyond) : color, 1.0);
}
