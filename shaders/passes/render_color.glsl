// The part of passes/render.frag that colours a pixel.
#include "sampling/color.glsl"
#include "trace/light.glsl"

#switch SHOW        // what the colour shows
#switch SHADOWS     // the way to the sun is marched
#switch OCCLUSION   // hollows are darker
#switch GRID_LINES  // the edges of the cells are drawn

uniform vec3 sun;
uniform float reach;            // the scene's size
uniform float farthest;         // see trace/light.glsl
uniform vec2 sky_ramp;          // a pixel's height in the picture is x + y * row
uniform sampler2D linear_heat;  // colours for step counts

// Where a ray that is moved `aside` meets the surface's tangent plane, in grid space.
vec3 way_over(vec3 aside, vec3 normal, vec3 view) {
    float facing = dot(normal, view);
    // At a silhouette the plane runs on far past the surface, so the angle is held.
    return (aside - view * dot(normal, aside) * sign(facing) / max(abs(facing), 0.04)) / scale;
}

// dx and dy are the ways from p to the next pixels' rays.
vec3 lit_color(vec3 p, vec3 normal, vec3 view, vec3 dx, vec3 dy) {
    // Seen from inside or below. A normal that is not the hit surface's own needs a margin.
    float margin = DIM == 2 && HERMITE_NORMALS == 0 && TRACER == TRACER_FAST ? 0.01 : 0.3;
    vec3 facing = dot(normal, view) > margin ? -normal : normal;
    float lit = 1.0, open = 1.0;
#if SHADOWS
    if (dot(facing, sun) > 0.0) lit = sunlight(scale, reach, farthest, p, facing, sun);
#endif
#if OCCLUSION
    open = openness(scale, reach, farthest, p, normal);
#endif
    vec3 paint = albedo(p, way_over(dx, normal, view), way_over(dy, normal, view));
    vec3 light = min(shade(paint, facing, view, sun, lit, open, GLOSS), 1.0);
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
    if (found) color = lit_color(p, normal, view, dx, dy);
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
