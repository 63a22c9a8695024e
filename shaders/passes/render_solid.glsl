// The distance-field half of passes/render.frag.
#switch TRACER
#switch HERMITE_NORMALS  // normals are the Hermite patches', whatever surface was hit
#switch CENTRAL_NORMALS  // normals come from central differences
#switch AS_EXPORTED      // the gradient is that from before a hit's last step
#if TRACER == TRACER_PLAIN
#include "trace/sphere_plain.glsl"
#else
#include "trace/sphere.glsl"
#endif
#include "trace/textbook.glsl"
#if HERMITE_NORMALS
#include "hermite/patch.glsl"
uniform Nodes nodes;
#endif

uniform Surface surface;
uniform sampler3D linear_guide;
uniform float slope, margin;  // the guide's
uniform float tracer_slope;   // the Lipschitz bound of what the tracer steps by
uniform float value_scale;    // converts the field's values to distances
#define SCALE value_scale
#define STEEPNESS 1.0
#define SLOPE slope
#define MARGIN margin
#define FIELD surface, linear_guide
#include "trace/solid_queries.glsl"

const float GLOSS = 0.4;

float shading_value(vec3 p) {
    p = clamp(p, vec3(0.0), vec3(size - 1));
#if HERMITE_NORMALS
    vec3 unused;
    return hermite_at(nodes, size, slope_scale, p, unused);
#else
    return distance_value(surface, size, slope_scale, p);
#endif
}

// Finishes a hit, with the gradient that the picture is to be shaded by.
void shade_hit(vec3 eye, vec3 direction, inout float t, inout vec3 gradient) {
#if HERMITE_NORMALS
    hermite_at(nodes, size, slope_scale, eye + t * direction, gradient);
#else
    float t_found = t;
    finish_hit(surface, size, slope_scale, eye, direction, t, gradient);
#if !AS_EXPORTED
    if (t != t_found) distance_at(surface, size, slope_scale, eye + t * direction, gradient);
#endif
#endif
#if CENTRAL_NORMALS
    vec3 p = eye + t * direction;
    for (int a = 0; a < 3; a++) {
        vec3 offset = 0.5 * vec3(equal(ivec3(a), ivec3(0, 1, 2)));
        float width = min(p[a] + 0.5, float(size[a] - 1)) - max(p[a] - 0.5, 0.0);
        gradient[a] = (shading_value(p + offset) - shading_value(p - offset)) / width;
    }
#endif
}

float trace(vec3 eye, vec3 direction, inout int steps_left, out vec3 gradient) {
#if TRACER == TRACER_TEXTBOOK
    return trace_textbook(linear_values, size, 1.0 / value_scale, eye, direction, steps_left, gradient);
#else
    float t_scale = length(direction);
    bool cut;
    vec2 span = ray_box(eye, 1.0 / ray_nonzero(direction / t_scale), vec3(0.0), vec3(size - 1));
    float hit = trace_distance(surface, linear_guide, size, slope_scale, tracer_slope, margin, eye,
                               direction / t_scale, span, steps_left, cut, gradient);
    if (hit >= 0.0 && !cut) {
        shade_hit(eye, direction / t_scale, hit, gradient);
        gradient = gradient / tracer_slope - 1e-12 * direction;  // never 0
    } else {
        // Where the box cuts the solid, the normal is that of the box's face.
        vec3 p = eye + hit / t_scale * direction;
        vec3 beyond = max(-p, p - vec3(size - 1));
        gradient = -sign(direction) * step(max(max(beyond.x, beyond.y), beyond.z), beyond);
    }
    return hit < 0.0 ? hit : hit / t_scale;
#endif
}

vec3 albedo(vec3 p, vec3 dx, vec3 dy) {
    return vec3(0.58, 0.29, 0.15);
}
