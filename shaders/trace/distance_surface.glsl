/// A distance field, as the tracers see it: the B-spline of a kernel, or with none, Hermite patches.
#switch KERNEL
#if !KERNEL
#include "hermite/patch.glsl"
#define Surface Nodes
#define GUIDE_BORDER 0

float distance_value(Surface surface, ivec3 size, vec3 slope_scale, vec3 p) {
    vec3 cell = clamp(floor(p), vec3(0.0), vec3(size - 2));
    return hermite_value(surface, size, slope_scale, ivec3(cell), p - cell);
}

vec3 distance_gradient(Surface surface, ivec3 size, vec3 slope_scale, vec3 p) {
    vec3 gradient;
    hermite_at(surface, size, slope_scale, p, gradient);
    return gradient;
}
#else
#include "sampling/exact.glsl"
#include "sampling/hardware.glsl"
#include "trace/stored.glsl"
#define Surface sampler3D

// A kernel wider than the tent has a border of one more coefficient.
const int BORDER = (KERNEL_TAPS - 1) / 2;
/// A fitted field's coefficients are its guide too.
#if BITS
#define GUIDE_BORDER BORDER
#else
#define GUIDE_BORDER 0
#endif

vec3 distance_cell(ivec3 size, vec3 p) {
#if KERNEL_TAPS == 3
    return floor(p + 0.5);
#else
    return clamp(floor(p), vec3(0.0), vec3(size - 2));
#endif
}

float distance_value(Surface surface, ivec3 size, vec3 slope_scale, vec3 p) {
    vec3 cell = distance_cell(size, p);
#if BITS == 8
    // A texture unit may round its blend of bytes to a byte, which is a fortieth of a cell.
    vec4 value = exact_at(surface, 0, size + 2 * BORDER, ivec3(cell) + BORDER, p - cell, vec4(0.0));
    return value.r - STORED_ZERO;
#else
    return hardware_at(surface, 0, size + 2 * BORDER, ivec3(cell) + BORDER, p - cell).r - STORED_ZERO;
#endif
}

vec3 distance_gradient(Surface surface, ivec3 size, vec3 slope_scale, vec3 p) {
    vec3 cell = distance_cell(size, p);
    vec4 gradient[3];
    gradient_at(surface, size + 2 * BORDER, ivec3(cell) + BORDER, p - cell, vec4(0.0), gradient);
    return vec3(gradient[0].r, gradient[1].r, gradient[2].r);
}
#endif
