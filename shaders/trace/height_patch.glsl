/// One cell of a heightfield, as the tracer sees it: Hermite, or the B-spline of KERNEL.
/// CELL_SHIFT is 0.5 where cells are centred on the nodes.
#if HERMITE
#include "hermite/patch.glsl"
#define Surface Nodes
#define Patch Hermite
#define patch_load hermite_load
#define patch_value hermite_value
#define patch_gradient hermite_gradient
#define CELL_SHIFT 0.0
#else
#include KERNEL
#define Surface sampler2D
#if KERNEL_TAPS == 3
#define CELL_SHIFT 0.5
#else
#define CELL_SHIFT 0.0
#endif

// The coefficients over one cell. A kernel wider than the tent has a border of one more.
struct Patch {
    float c[KERNEL_TAPS * KERNEL_TAPS];
};

Patch patch_load(sampler2D surface, ivec2 size, vec3 slope_scale, ivec2 cell) {
    Patch piece;
    for (int j = 0; j < KERNEL_TAPS; j++) for (int i = 0; i < KERNEL_TAPS; i++) {
        piece.c[j * KERNEL_TAPS + i] = texelFetch(surface, cell + ivec2(i, j), 0).r;
    }
    return piece;
}

float patch_sum(Patch piece, float x[KERNEL_TAPS], float y[KERNEL_TAPS]) {
    float sum = 0.0;
    for (int j = 0; j < KERNEL_TAPS; j++) {
        float row = 0.0;
        for (int i = 0; i < KERNEL_TAPS; i++) {
            row += x[i] * (piece.c[j * KERNEL_TAPS + i] - piece.c[0]);
        }
        sum += y[j] * row;
    }
    return sum;
}

float patch_value(Patch piece, vec2 t) {
    float x[KERNEL_TAPS], y[KERNEL_TAPS];
    kernel_weights(t.x, x);
    kernel_weights(t.y, y);
    return piece.c[0] + patch_sum(piece, x, y);
}

vec2 patch_gradient(Patch piece, vec2 t) {
    float x[KERNEL_TAPS], y[KERNEL_TAPS], dx[KERNEL_TAPS], dy[KERNEL_TAPS];
    kernel_weights(t.x, x);
    kernel_weights(t.y, y);
    kernel_slopes(t.x, dx);
    kernel_slopes(t.y, dy);
    return vec2(patch_sum(piece, dx, y), patch_sum(piece, x, dy));
}
#endif
