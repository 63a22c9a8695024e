/// A field that is a B-spline over a texture of coefficients. Node i is at coordinate i, and
/// every p must be within the box of the nodes, but for rounding.
#include "sampling/kernel.glsl"
#include "trace/stored.glsl"

/// A kernel wider than the tent has a border of one more coefficient, so no tap needs an edge rule.
#define BORDER ((KERNEL_TAPS - 1) / 2)

/// The cell whose piece of the spline holds p. With an odd count of taps, cells are centred on nodes.
Point spline_cell(Cell size, Point p) {
#if KERNEL_TAPS % 2 == 1
    return floor(p + 0.5);
#else
    return clamp(floor(p), Point(0.0), Point(size - 2));
#endif
}

// The field's value at p, with one fetch for each coefficient.
float spline_value(Sampler coefficients, Cell size, Point p) {
    Point cell = spline_cell(size, p);
    Point w[KERNEL_TAPS];
    kernel_weights(p - cell, w);
    float sum = 0.0;
    for (int k = 0; k < TAPS_Z; k++) {
        float plane = 0.0;
        for (int j = 0; j < KERNEL_TAPS; j++) {
            float row = 0.0;
            for (int i = 0; i < KERNEL_TAPS; i++) {
                row += w[i].x * texel_at(coefficients, Cell(cell) + Cell(ivec3(i, j, k))).r;
            }
            plane += w[j].y * row;
        }
#if DIM == 3
        sum += w[k].z * plane;
#else
        sum += plane;
#endif
    }
    return sum - STORED_ZERO;
}

/// The value at cell + t, and the gradient per cell.
float spline_in(Sampler coefficients, Point cell, Point t, out Point gradient) {
#if KERNEL_IS_TENT && DIM == 3
    vec4 sum = vec4(0.0);  // the value, and then its derivative along each axis
    for (int n = 0; n < 8; n++) {
        ivec3 corner = ivec3(n, n >> 1, n >> 2) & 1;
        vec3 w = mix(1.0 - t, t, vec3(corner));
        float value = texel_at(coefficients, ivec3(cell) + corner).r;
        sum += value * vec4(w.x * w.y * w.z, vec3(2 * corner - 1) * w.yzx * w.zxy);
    }
    gradient = sum.yzw;
    return sum.x - STORED_ZERO;
#else
    Point w[KERNEL_TAPS], d[KERNEL_TAPS];
    kernel_weights(t, w);
    kernel_slopes(t, d);
#if DIM == 3
    vec4 sum = vec4(0.0);  // the value, and then its derivative along each axis
    for (int k = 0; k < KERNEL_TAPS; k++) {
        vec3 plane = vec3(0.0);
#else
        vec3 plane = vec3(0.0);  // the value, and then its derivative along each axis
        int k = 0;
#endif
        for (int j = 0; j < KERNEL_TAPS; j++) {
            vec2 row = vec2(0.0);
            for (int i = 0; i < KERNEL_TAPS; i++) {
                row += vec2(w[i].x, d[i].x) * texel_at(coefficients, Cell(cell) + Cell(ivec3(i, j, k))).r;
            }
            plane += vec3(w[j].y * row, d[j].y * row.x);
        }
#if DIM == 3
        sum += vec4(w[k].z * plane, d[k].z * plane.x);
    }
    gradient = sum.yzw;
    return sum.x - STORED_ZERO;
#else
    gradient = plane.yz;
    return plane.x - STORED_ZERO;
#endif
#endif
}

// The field's value at p, and its gradient per cell.
float spline_at(Sampler coefficients, Cell size, Point p, out Point gradient) {
    Point cell = spline_cell(size, p);
    return spline_in(coefficients, cell, p - cell, gradient);
}

#include "sampling/hardware.glsl"

// The field's value at p, from linear fetches that each blend several coefficients.
float spline_merged(Sampler linear_coefficients, Cell size, Point p) {
#if KERNEL_IS_TENT
    return linear_at(linear_coefficients, 0, texture_coordinates(p + 0.5, size)).r - STORED_ZERO;
#else
    Point cell = spline_cell(size, p);
    Cell texels = size + 2 * BORDER;   // the coefficients have a border
    Cell texel = Cell(cell) + BORDER;  // the texel of the cell's own node
    return hardware_at(linear_coefficients, 0, texels, texel, p - cell).r - STORED_ZERO;
#endif
}

#if KERNEL_TAPS == 3 && DIM == 3
// The field's value at p, and its gradient per cell, from the same eight linear fetches.
float spline_merged_at(Sampler linear_coefficients, Cell size, Point p, out Point gradient) {
    vec3 cell = spline_cell(size, p);
    vec3 offset[2], gain[2];
    kernel_fetches(p - cell, offset, gain);
    vec3 low = fetch_place(size + 2, ivec3(cell) + 1, offset[0]);
    vec3 high = fetch_place(size + 2, ivec3(cell) + 1, offset[1]);
    vec4 left, right;  // the fetches at low.x and at high.x
    for (int n = 0; n < 4; n++) {
        vec2 vw = vec2(n % 2 == 0 ? low.y : high.y, n < 2 ? low.z : high.z);
        left[n] = linear_at(linear_coefficients, 0, vec3(low.x, vw)).r;
        right[n] = linear_at(linear_coefficients, 0, vec3(high.x, vw)).r;
    }
    // The slope along an axis is twice the difference between its two fetches.
    vec4 x = mix(left, right, gain[1].x), dx = right - left;
    vec2 y = mix(x.xz, x.yw, gain[1].y), y_dx = mix(dx.xz, dx.yw, gain[1].y), dy = x.yw - x.xz;
    gradient = 2.0 * vec3(mix(y_dx.x, y_dx.y, gain[1].z), mix(dy.x, dy.y, gain[1].z), y.y - y.x);
    return mix(y.x, y.y, gain[1].z) - STORED_ZERO;
}
#endif
