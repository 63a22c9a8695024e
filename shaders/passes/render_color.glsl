// The part of passes/render.frag that colours a pixel.
#include "sampling/color.glsl"
#include "trace/light.glsl"

#switch SHOW        // what the colour shows
#switch SHADOWS     // shadow rays are marched to the sun
#switch OCCLUSION   // ambient occlusion is added
#switch FLOOR       // a solid stands on a floor
#switch GRID_LINES  // the edges of the cells are drawn

uniform vec3 sun;
uniform vec2 sky_ramp;          // a pixel's height in the picture is x + y * row
uniform sampler2D linear_heat;  // colours for step counts

const float SOFTNESS = 0.1;  // of the sun's shadows

// Ray differential: how far the hit moves on its tangent plane, in grid space, if the ray moves by `offset`.
vec3 tangent_offset(vec3 offset, vec3 normal, vec3 view) {
    float facing = dot(normal, view);
    // At a silhouette the plane runs on far past the surface, so the angle is clamped.
    return (offset - view * dot(normal, offset) * sign(facing) / max(abs(facing), 0.04)) / scale;
}

// The shaded sRGB colour at p.
vec3 lit_color(vec3 p, vec3 normal, vec3 view, vec3 base_color, float gloss) {
    // Flip the normal if seen from inside or below. One that is not the hit surface's own needs a margin.
    float margin = DIM == 2 && HERMITE_NORMALS == 0 && TRACER == TRACER_FAST ? 0.01 : 0.3;
    vec3 facing = dot(normal, view) > margin ? -normal : normal;
    float lit = 1.0, ambient = 1.0;
#if SHADOWS && TRIANGLES
    lit = mapped_shadow(p * scale, facing, sun);
#elif SHADOWS
    if (dot(facing, sun) > 0.0) lit = entry_shadow(FIELD, p * scale, sun, SOFTNESS);
#endif
#if OCCLUSION && !TRIANGLES
    ambient = entry_occlusion(FIELD, p * scale, normal);
#endif
    vec3 light = min(shade(base_color, facing, view, sun, lit, ambient, gloss), 1.0);
    return linear_to_srgb(vec4(light, 0.0)).rgb;
}

// 1 on the edge of a cell, for lines about a pixel wide. They fade where they would crowd.
float grid_line(vec3 p, vec3 normal, vec3 view, float pixel_size) {
    vec3 width = 0.7 * pixel_size / scale * sqrt(max(1.0 - normal * normal, 0.0))
        / max(abs(dot(normal, view)), 0.3);
    vec3 lines = (1.0 - smoothstep(0.3, 1.0, abs(p - floor(p + 0.5)) / max(width, 1e-9)))
        * (1.0 - smoothstep(0.1, 0.3, width));
    return max(max(lines.x, lines.z), DIM == 3 ? lines.y : 0.0);
}

vec3 color_of(bool found, vec3 p, vec3 normal, vec3 view, int steps, float pixel_size, vec3 dx, vec3 dy) {
    float height = sky_ramp.x + sky_ramp.y * gl_FragCoord.y;
    vec3 color = mix(vec3(0.13, 0.145, 0.18), vec3(0.26, 0.31, 0.39), height);
#if SHOW == SHOW_PICTURE
    if (found) {  // dx and dy are the offsets from p to the next pixels' rays
        vec3 base_color = albedo(p, tangent_offset(dx, normal, view), tangent_offset(dy, normal, view));
        color = lit_color(p, normal, view, base_color, GLOSS);
    }
#elif SHOW == SHOW_NORMALS
    if (found) color = 0.5 + 0.5 * normal;
#else
    color = textureLod(linear_heat, vec2(float(steps) / 64.0, 0.5), 0.0).rgb;
#endif
#if GRID_LINES
    if (found) color *= 1.0 - 0.55 * grid_line(p, normal, view, pixel_size);
#endif
    return color;
}

#if FLOOR
uniform float floor_height;

// `color`, or the floor if the ray meets that from above before `hit`. It fades out round the box.
vec3 over_floor(vec3 color, vec3 origin, vec3 view, float hit) {
    float t = (floor_height - origin.y) / min(view.y, -1e-9);
    vec3 p = origin + t * view;
    float radius = length(p.xz - 0.5 * (box_min + box_max).xz) / length(box_max - box_min);
    if (t < 0.0 || t > hit || view.y >= 0.0 || radius > 1.5) return color;
    vec3 lit = lit_color(p / scale, vec3(0.0, 1.0, 0.0), view, vec3(0.3), 0.0);
    return mix(lit, color, smoothstep(0.7, 1.5, radius));
}
#endif
