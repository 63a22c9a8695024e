#include "trace/ray.glsl"

// The loops that most engines ship: one hardware fetch a step, and no bounds. They can step over
// thin features, so they are not offered as tracers. They are what `subtexel bench` times the
// others against. `linear_values` needs a linear, clamped sampler.
#if DIM == 2
float textbook_height(sampler2D linear_values, ivec2 size, vec2 place) {
    return textureLod(linear_values, (place + 0.5) / vec2(size), 0.0).r;
}

// Steps of one cell along the ground, and then a straight line between the last two.
float trace_textbook(sampler2D linear_values, ivec2 size, vec2 height_range, vec3 origin,
                     vec3 direction, inout int steps_left, out vec3 gradient) {
    vec2 span = ray_box(origin, 1.0 / ray_nonzero(direction), vec3(0.0, height_range.x, 0.0),
                        vec3(float(size.x - 1), height_range.y, float(size.y - 1)));
    int count = span.x < span.y ? int((span.y - span.x) * length(direction.xz)) + 1 : 0;
    float stride = (span.y - span.x) / float(max(count, 1));
    vec3 start = origin + span.x * direction;
    vec3 move = vec3(direction.xz / vec2(size), direction.y) * stride;
    vec3 here = vec3((start.xz + 0.5) / vec2(size), start.y);  // u, v and height

    float gap = here.z - textureLod(linear_values, here.xy, 0.0).r;
    float last = gap;
    int steps = 0;
    while (gap * last > 0.0 && steps < count) {
        steps++;
        here += move;
        last = gap;
        gap = here.z - textureLod(linear_values, here.xy, 0.0).r;
    }
    float t = span.x + stride * (float(steps) - gap / (gap - last));
    vec2 place = origin.xz + t * direction.xz;
    vec2 way = vec2(0.5, 0.0);
    gradient = vec3(
        textbook_height(linear_values, size, place - way.xy) -
            textbook_height(linear_values, size, place + way.xy),
        1.0,
        textbook_height(linear_values, size, place - way.yx) -
            textbook_height(linear_values, size, place + way.yx));
    steps_left -= steps;
    return steps > 0 && gap * last <= 0.0 ? t : RAY_MISSED;
}
#else
// Each step is the distance just read. `slope` is the field's usual change across one cell.
float trace_textbook(sampler3D linear_values, ivec3 size, float slope, vec3 origin, vec3 direction,
                     inout int steps_left, out vec3 gradient) {
    const float CLOSE = 0.01;  // in cells
    float stretch = length(direction);
    direction /= stretch;
    vec2 span = ray_box(origin, 1.0 / ray_nonzero(direction), vec3(0.0), vec3(size - 1));
    vec3 start = (origin + 0.5) / vec3(size);
    vec3 move = direction / vec3(size);
    float to_cells = 1.0 / slope;

    float t = span.x;
    float radius = 1.0;
#if SOFTWARE
    if (t < span.y) do {
#else
    while (radius > CLOSE && t < span.y && steps_left > 0) {
#endif
        steps_left--;
        radius = textureLod(linear_values, start + t * move, 0.0).r * to_cells;
        t += radius;
    }
#if SOFTWARE
    while (radius > CLOSE && t < span.y && steps_left > 0);
#endif
    // Differences over the four corners of a tetrahedron.
    gradient = -1e-12 * direction;
    for (int n = 0; n < 4; n++) {
        vec3 tip = 2.0 * vec3(n & 1, n >> 1, (n ^ (n >> 1)) & 1) - 1.0;
        vec3 uvw = start + t * move + 0.1 * tip / vec3(size);
        gradient += tip * textureLod(linear_values, uvw, 0.0).r * to_cells;
    }
    return radius <= CLOSE ? max(t, 0.0) / stretch : RAY_MISSED;
}
#endif
