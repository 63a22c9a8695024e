// The baselines that most engines ship: fixed-step ray marching of a heightfield, and sphere tracing
// (Hart, 1996), with one hardware fetch a step and no bounds. They can step over thin features, so they
// serve only for `subtexel bench` to time the others against. `linear_values` is linear and clamped.
#include "trace/ray.glsl"

#if DIM == 2
float textbook_height(sampler2D linear_values, ivec2 size, vec2 grid_pos) {
    return textureLod(linear_values, (grid_pos + 0.5) / vec2(size), 0.0).r;
}

// Linear search in steps of one cell along the ground, then one secant step between the last two.
float trace_textbook(sampler2D linear_values, ivec2 size, vec2 height_range, vec3 origin,
                     vec3 direction, inout int steps_left, out vec3 gradient) {
    vec2 span = ray_box(origin, 1.0 / ray_nonzero(direction), vec3(0.0, height_range.x, 0.0),
                        vec3(float(size.x - 1), height_range.y, float(size.y - 1)));
    int count = span.x < span.y ? int((span.y - span.x) * length(direction.xz)) + 1 : 0;
    float dt = (span.y - span.x) / float(max(count, 1));
    vec3 start = origin + span.x * direction;
    vec3 delta = vec3(direction.xz / vec2(size), direction.y) * dt;
    vec3 here = vec3((start.xz + 0.5) / vec2(size), start.y);  // u, v and height

    float gap = here.z - textureLod(linear_values, here.xy, 0.0).r;
    float last_gap = gap;
    int steps = 0;
    while (gap * last_gap > 0.0 && steps < count) {
        steps++;
        here += delta;
        last_gap = gap;
        gap = here.z - textureLod(linear_values, here.xy, 0.0).r;
    }
    float t = span.x + dt * (float(steps) - gap / (gap - last_gap));
    vec2 grid_pos = origin.xz + t * direction.xz;
    vec2 offset = vec2(0.5, 0.0);
    gradient = vec3(
        textbook_height(linear_values, size, grid_pos - offset.xy) -
            textbook_height(linear_values, size, grid_pos + offset.xy),
        1.0,
        textbook_height(linear_values, size, grid_pos - offset.yx) -
            textbook_height(linear_values, size, grid_pos + offset.yx));
    steps_left -= steps;
    return steps > 0 && gap * last_gap <= 0.0 ? t : RAY_MISSED;
}
#else
// Sphere tracing: each step is the distance just read. `slope` is the field's usual change per cell.
float trace_textbook(sampler3D linear_values, ivec3 size, float slope, vec3 origin, vec3 direction,
                     inout int steps_left, out vec3 gradient) {
    const float HIT_DISTANCE = 0.01;  // in cells
    float t_scale = length(direction);
    direction /= t_scale;
    vec2 span = ray_box(origin, 1.0 / ray_nonzero(direction), vec3(0.0), vec3(size - 1));
    vec3 start = (origin + 0.5) / vec3(size);
    vec3 delta = direction / vec3(size);
    float to_cells = 1.0 / slope;

    float t = span.x;
    float radius = 1.0;
    if (t < span.y) do {
        steps_left--;
        radius = textureLod(linear_values, start + t * delta, 0.0).r * to_cells;
        t += radius;
    } while (radius > HIT_DISTANCE && t < span.y && steps_left > 0);
    // The gradient, by finite differences over the four corners of a tetrahedron.
    gradient = -1e-12 * direction;
    for (int n = 0; n < 4; n++) {
        vec3 corner = 2.0 * vec3(n & 1, n >> 1, (n ^ (n >> 1)) & 1) - 1.0;
        vec3 uvw = start + t * delta + 0.1 * corner / vec3(size);
        gradient += corner * textureLod(linear_values, uvw, 0.0).r * to_cells;
    }
    return radius <= HIT_DISTANCE ? max(t, 0.0) / t_scale : RAY_MISSED;
}
#endif
