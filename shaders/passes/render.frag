// Traces and shades a heightfield (DIM 2) or a distance field (DIM 3).
// OUT_x says whether an output is wanted, and OUT_x_AT which render target takes it.
#include "sampling/space.glsl"
#include "sampling/missing.glsl"
#include "sampling/srgb.glsl"
#include "trace/light.glsl"
#if TEXTBOOK
#include "trace/textbook.glsl"
#define Surface Grid
#elif DIM == 2
#include "trace/heightfield.glsl"
#elif PLAIN
#include "trace/sphere_plain.glsl"
#else
#include "trace/sphere.glsl"
#endif
#if HERMITE_NORMALS
#include "hermite/patch.glsl"
uniform Nodes nodes;
#endif

uniform Surface surface;
uniform Grid linear_values;
uniform Cell size;
uniform vec3 slope_scale;
uniform int max_steps;

uniform vec3 ahead;                     // a pixel's ray is ahead + corner + x * across + y * down
uniform vec3 corner, across, down;
uniform float lead;                     // rays start that far ahead of a distant camera
uniform vec3 lead_point;                // in grid space
uniform vec3 scale;                     // of a grid unit, where the smallest cell is 1
uniform float cell_size;                // that cell in the caller's units
uniform float value_scale;
uniform float reach;
uniform vec3 sun;
uniform vec2 sky_ramp;                  // a pixel's height in the picture is x + y * row
uniform sampler2D linear_heat;          // colours for step counts
uniform float share;                    // of the pixel, when supersampling

vec3 eye;  // where this pixel's ray starts, in grid space

#if OUT_COLOR
layout(location = OUT_COLOR_AT) out vec4 out_color;
#endif
#if OUT_DEPTH
layout(location = OUT_DEPTH_AT) out float out_depth;
#endif
#if OUT_NORMAL
layout(location = OUT_NORMAL_AT) out vec4 out_normal;
#endif
#if OUT_STEPS
layout(location = OUT_STEPS_AT) out float out_steps;
#endif

#if DIM == 2
uniform sampler2D bounds;
uniform sampler2D known;
uniform sampler2D linear_paint;         // a draped image, or a ramp of height colours
uniform vec4 paint_u, paint_v;          // its coordinates, as affine functions of grid space
uniform int levels;
uniform vec2 height_range;
const float GLOSS = 0.1;

#if TEXTBOOK
Hit trace(vec3 direction, out vec3 gradient) {
    return trace_textbook(linear_values, size, height_range, eye, direction, gradient);
}
#else
Hit trace(vec3 direction, out vec3 gradient) {
    vec2 slope;
    Hit hit;
#if HOLES
    // A hit whose nearest sample is missing is a hole: go on from there.
    float from = 0.0;
    bool searching = true;
    hit = Hit(RAY_MISSED, 0.0, 0);
    slope = vec2(0.0);
    while (searching) {
        Hit next = trace_heightfield(surface, bounds, size, slope_scale, levels, height_range,
                                     eye + from * direction, direction, max_steps - hit.steps,
                                     slope);
        hit = Hit(next.status, from + next.t, hit.steps + next.steps);
        ivec2 nearest = clamp(ivec2(eye.xz + hit.t * direction.xz + 0.5), ivec2(0), size - 1);
        searching = hit.status == RAY_HIT && texelFetch(known, nearest, 0).r < 0.5;
        from = hit.t * 1.000001 + 0.02;
    }
#else
    hit = trace_heightfield(surface, bounds, size, slope_scale, levels, height_range, eye,
                            direction, max_steps, slope);
#endif
#if HERMITE_NORMALS
    slope = vec2(0.0);  // so that the compiler drops the linear one
    if (hit.status == RAY_HIT) {
        hermite_at(nodes, size, slope_scale, eye.xz + hit.t * direction.xz, slope);
    }
#endif
    gradient = vec3(-slope.x, 1.0, -slope.y);
    return hit;
}
#endif

vec3 albedo(vec3 p) {
    vec2 uv = vec2(dot(paint_u, vec4(p, 1.0)), dot(paint_v, vec4(p, 1.0)));
    vec3 color = textureLod(linear_paint, uv, 0.0).rgb;
    return color * color * (0.7 + 0.3 * color);  // close to sRGB's curve, and far cheaper
}
#else
uniform sampler3D linear_guide;
uniform float slope;
const float GLOSS = 0.4;

#if TEXTBOOK
Hit trace(vec3 direction, out vec3 gradient) {
    return trace_textbook(linear_values, size, 1.0 / value_scale, eye, direction, max_steps, gradient);
}
#else
float shading_value(vec3 p) {
    p = clamp(p, vec3(0.0), vec3(size - 1));
#if HERMITE_NORMALS
    vec3 unused;
    return hermite_at(nodes, size, slope_scale, p, unused);
#else
    return distance_value(surface, size, slope_scale, p);
#endif
}

Hit trace(vec3 direction, out vec3 gradient) {
    float stretch = length(direction);
    Hit hit = trace_distance(surface, linear_guide, size, slope_scale, slope, eye,
                             direction / stretch, max_steps);
    hit.t /= stretch;
    vec3 p = eye + hit.t * direction;
    vec3 beyond = max(-p, p - vec3(size - 1));
    gradient = -sign(direction) * step(max(max(beyond.x, beyond.y), beyond.z), beyond);
    if (hit.status == RAY_HIT) {
#if CENTRAL
        for (int a = 0; a < 3; a++) {
            vec3 way = 0.5 * vec3(equal(ivec3(a), ivec3(0, 1, 2)));
            float run = min(p[a] + 0.5, float(size[a] - 1)) - max(p[a] - 0.5, 0.0);
            gradient[a] = (shading_value(p + way) - shading_value(p - way)) / run;
        }
#elif HERMITE_NORMALS
        hermite_at(nodes, size, slope_scale, p, gradient);
#else
        gradient = distance_gradient(surface, size, slope_scale, p);
#endif
        gradient = gradient / slope - 1e-12 * direction;  // never zero
    }
    return hit;
}
#endif

vec3 albedo(vec3 p) {
    return vec3(0.58, 0.29, 0.15);
}
#endif

void main() {
    vec3 aside = corner + gl_FragCoord.x * across + gl_FragCoord.y * down;
    vec3 view = normalize(ahead + aside);
    eye = lead_point + lead * aside / scale;
    vec3 direction = view / scale;
    vec3 gradient;
    Hit hit = trace(direction, gradient);
    float depth = hit.t + lead * length(ahead + aside);
    bool found = hit.status == RAY_HIT || hit.status == RAY_CUT;
    bool unfinished = hit.status == RAY_UNFINISHED;
    vec3 normal = gradient / scale;
    normal = normalize(normal / max(max(abs(normal.x), abs(normal.y)), abs(normal.z)));

#if OUT_COLOR
    float height = sky_ramp.x + sky_ramp.y * gl_FragCoord.y;
    vec3 color = mix(vec3(0.13, 0.145, 0.18), vec3(0.26, 0.31, 0.39), height);
    if (found) {
        vec3 p = eye + hit.t * direction;
        // Seen from inside or below. A normal that is not the hit surface's own needs a margin.
#if DIM == 2 && !HERMITE_NORMALS && !TEXTBOOK
        vec3 facing = dot(normal, view) > 0.01 ? -normal : normal;
#else
        vec3 facing = dot(normal, view) > 0.3 ? -normal : normal;
#endif
        float lit = 1.0, open = 1.0;
#if SHADOWS
        if (dot(facing, sun) > 0.0) {
            lit = sunlight(linear_values, size, scale, value_scale, reach, p, facing, sun);
        }
#endif
#if OCCLUSION
        open = openness(linear_values, size, scale, value_scale, reach, p, normal);
#endif
        color = linear_to_srgb(min(shade(albedo(p), facing, view, sun, lit, open, GLOSS), 1.0));
    }
#if SHOW_NORMALS
    if (found) color = 0.5 + 0.5 * normal;
#elif SHOW_STEPS
    color = textureLod(linear_heat, vec2(float(hit.steps) / 64.0, 0.5), 0.0).rgb;
#endif
#if GRID_LINES
    vec3 place = eye + hit.t * direction;
    vec3 width = 0.7 * depth * length(across) / scale * sqrt(max(1.0 - normal * normal, 0.0))
        / max(abs(dot(normal, view)), 0.3);
    vec3 lines = (1.0 - smoothstep(0.3, 1.0, abs(place - floor(place + 0.5)) / max(width, 1e-9)))
        * (1.0 - smoothstep(0.1, 0.3, width));
    if (found) color *= 1.0 - 0.55 * max(max(lines.x, lines.z), DIM == 3 ? lines.y : 0.0);
#endif
    if (unfinished) color = vec3(1.0, 0.0, 1.0);
#if COVERAGE
    out_color = share * vec4(color, found);
#else
    out_color = share * vec4(color, unfinished);
#endif
#endif
#if OUT_DEPTH
    out_depth = unfinished ? missing_value() : uintBitsToFloat(0x7f800000u);
    if (found) out_depth = depth * cell_size;
#endif
#if OUT_NORMAL
    out_normal = vec4(found ? normal : vec3(0.0), unfinished);
#endif
#if OUT_STEPS
    out_steps = float(unfinished ? -hit.steps : hit.steps);
#endif
}
