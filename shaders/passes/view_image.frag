// The viewer's pan and zoom over an image or a grid. Row 0 of the target is the top.
#include "sampling/exact.glsl"
#include "sampling/missing.glsl"
#include "sampling/srgb.glsl"
#if WEIGHTED
#include "sampling/weighted.glsl"
#elif HARDWARE
#include "sampling/hardware.glsl"
#endif

uniform sampler2D source;
uniform sampler2D overlay;       // added to the picture
uniform sampler2D linear_ramp;
uniform ivec2 size;
uniform int border;              // of prefiltered coefficients round the image
uniform ivec2 corner_cell;       // the target's corner in the source, as a cell and a fraction
uniform vec2 corner_t;
uniform vec2 texels_per_pixel;
uniform vec2 grid_scale;         // lines of the texel grid for each texel of the source
uniform float relief;            // slope per texel that tilts a normal by 45 degrees
out vec4 result;

void main() {
    vec2 place = corner_t + gl_FragCoord.xy * texels_per_pixel;
    vec2 whole = floor(place + 0.5 * float(KERNEL_TAPS % 2));
    ivec2 cell = corner_cell + ivec2(whole) + border;
    vec2 t = place - whole;
    ivec2 edge = ivec2(EDGE_X, EDGE_Y);
    ivec2 stored = size + 2 * border;
    vec4 gradient[2];
#if WEIGHTED
    vec4 value = weighted_at(source, stored, cell, t, edge, vec4(0.0), gradient);
#elif NORMALS
    vec4 value = gradient_at(source, stored, cell, t, edge, vec4(0.0), gradient);
#elif HARDWARE
    vec4 value = hardware_at(source, stored, cell, t);
#else
    vec4 value = exact_at(source, stored, cell, t, edge, vec4(0.0));
#endif
    bool hole = is_missing(value.r);
#if OVERLAY
    value += exact_at(overlay, stored, cell, t, edge, vec4(0.0));
#endif

#if NORMALS
    vec3 color = 0.5 + 0.5 * normalize(vec3(-gradient[0].r, relief, -gradient[1].r)).xzy;
#elif RAMP
    vec3 color = textureLod(linear_ramp, vec2(value.r, 0.5), 0.0).rgb;
#else
    vec3 color = CHANNELS < 3 ? value.rrr : value.rgb;
#if HDR
    color = linear_to_srgb(color);
#endif
#endif
    ivec2 square = ivec2(gl_FragCoord.xy) >> 3;
    vec3 checks = vec3(0.2 + 0.08 * float((square.x + square.y) & 1));
#if ALPHA && !NORMALS
    color += checks * (1.0 - clamp(value[CHANNELS - 1], 0.0, 1.0));
#endif
    color = hole ? checks : clamp(color, 0.0, 1.0);

    vec2 from_edge = vec2(corner_cell) + place + 0.5;
#if GRID_LINES
    vec2 pitch = texels_per_pixel * grid_scale;
    vec2 lines = step(fract(from_edge * grid_scale), pitch) * smoothstep(3.0, 8.0, 1.0 / pitch);
    color = mix(color, vec3(dot(color, vec3(0.33)) > 0.3 ? 0.0 : 1.0), 0.35 * max(lines.x, lines.y));
#endif
    // Beyond the image the edge rule shows, dimmed.
    bool outside = any(lessThan(from_edge, vec2(0.0))) || any(greaterThan(from_edge, vec2(size)));
    result = vec4(outside ? mix(vec3(0.07, 0.075, 0.09), color, 0.22) : color, 1.0);
}
