#include "sampling/space.glsl"
#include KERNEL

// The filtered value at cell + t, with taps merged into linear fetches (Sigg and Hadwiger,
// GPU Gems 2, chapter 20). The sampler must filter linearly; its wrap mode is the edge rule.
vec4 hardware_at(Grid linear_tex, Cell size, Cell cell, Point t) {
    Point centre = Point(cell) + 0.5;
    Point to_uv = 1.0 / Point(size);
    vec4 sum = vec4(0.0);
    float x[KERNEL_FETCHES], x_gain[KERNEL_FETCHES];
#if DIM == 1
    kernel_fetches(t, x, x_gain);
    for (int i = 0; i < KERNEL_FETCHES; i++) {
        sum += x_gain[i] * textureLod(linear_tex, vec2((centre + x[i]) * to_uv, 0.5), 0.0);
    }
#elif DIM == 2
    float y[KERNEL_FETCHES], y_gain[KERNEL_FETCHES];
    kernel_fetches(t.x, x, x_gain);
    kernel_fetches(t.y, y, y_gain);
    for (int j = 0; j < KERNEL_FETCHES; j++) for (int i = 0; i < KERNEL_FETCHES; i++) {
        vec2 uv = (centre + vec2(x[i], y[j])) * to_uv;
        sum += x_gain[i] * y_gain[j] * textureLod(linear_tex, uv, 0.0);
    }
#else
    float y[KERNEL_FETCHES], y_gain[KERNEL_FETCHES];
    float z[KERNEL_FETCHES], z_gain[KERNEL_FETCHES];
    kernel_fetches(t.x, x, x_gain);
    kernel_fetches(t.y, y, y_gain);
    kernel_fetches(t.z, z, z_gain);
    for (int k = 0; k < KERNEL_FETCHES; k++)
    for (int j = 0; j < KERNEL_FETCHES; j++) for (int i = 0; i < KERNEL_FETCHES; i++) {
        vec3 uv = (centre + vec3(x[i], y[j], z[k])) * to_uv;
        sum += x_gain[i] * y_gain[j] * z_gain[k] * textureLod(linear_tex, uv, 0.0);
    }
#endif
    return sum;
}
