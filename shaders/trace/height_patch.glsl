/// Evaluates one heightfield cell for the tracer: a kernel's B-spline, or with no KERNEL, a Hermite patch.
/// CELL_SHIFT is 0.5 where cells are centred on the nodes.
#switch KERNEL
#if !KERNEL
#include "hermite/patch.glsl"
#define Surface Nodes
#define Patch Hermite
#define patch_load hermite_load
#define patch_value hermite_value
#define patch_gradient hermite_gradient
#define CELL_SHIFT 0.0
#else
#include "sampling/kernel.glsl"
#include "trace/stored.glsl"
#define Surface sampler2D
#if KERNEL_TAPS == 3
#define CELL_SHIFT 0.5
#else
#define CELL_SHIFT 0.0
#endif

// The coefficients of one cell. For kernels wider than bilinear, the texture has a one-texel border.
struct Patch {
    float c[KERNEL_TAPS * KERNEL_TAPS];
};

Patch patch_load(sampler2D surface, ivec2 size, vec3 slope_scale, ivec2 cell) {
    Patch piece;
    for (int j = 0; j < KERNEL_TAPS; j++) for (int i = 0; i < KERNEL_TAPS; i++) {
        piece.c[j * KERNEL_TAPS + i] = texelFetch(surface, cell + ivec2(i, j), 0).r - STORED_ZERO;
    }
    return piece;
}

// The tensor-product sum of the coefficients, less the first, weighted by wx[i].x * wy[j].y.
float patch_sum(Patch piece, vec2 wx[KERNEL_TAPS], vec2 wy[KERNEL_TAPS]) {
    float sum = 0.0;
    for (int j = 0; j < KERNEL_TAPS; j++) {
        float row = 0.0;
        for (int i = 0; i < KERNEL_TAPS; i++) {
            row += wx[i].x * (piece.c[j * KERNEL_TAPS + i] - piece.c[0]);
        }
        sum += wy[j].y * row;
    }
    return sum;
}

float patch_value(Patch piece, vec2 t) {
    vec2 w[KERNEL_TAPS];
    kernel_weights(t, w);
    return piece.c[0] + patch_sum(piece, w, w);
}

vec2 patch_gradient(Patch piece, vec2 t) {
    vec2 w[KERNEL_TAPS], d[KERNEL_TAPS];
    kernel_weights(t, w);
    kernel_slopes(t, d);
    return vec2(patch_sum(piece, d, w), patch_sum(piece, w, d));
}
#endif

// The cell that contains a position in the grid.
vec2 patch_cell(ivec2 size, vec2 grid_pos) {
    return min(floor(grid_pos + CELL_SHIFT), vec2(size - 2) + 2.0 * CELL_SHIFT);
}
