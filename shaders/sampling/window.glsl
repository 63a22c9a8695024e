#include "sampling/space.glsl"
#include "sampling/edge.glsl"
#include KERNEL

// The taps along one axis.
struct Window {
    int texel[KERNEL_TAPS];
    float weight[KERNEL_TAPS];
    float slope[KERNEL_TAPS];
};

Window window_at(int size, int cell, float t, int edge) {
    float moving = 1.0;
#if KERNEL_SLIDES
    // At a clamped border the window slides inward, and past the last sample the value holds.
    if (edge == EDGE_CLAMP && size >= KERNEL_TAPS) {
        int inner = clamp(cell, 1, size - 2);
        t += float(cell - inner);
        moving = abs(t) > 1.0 ? 0.0 : 1.0;
        t = clamp(t, -1.0, 1.0);
        cell = inner;
    }
#endif
    Window window;
    kernel_weights(t, window.weight);
    kernel_slopes(t, window.slope);
#if KERNEL_NORMALISE
    float total = 0.0;
    float total_slope = 0.0;
    for (int n = 0; n < KERNEL_TAPS; n++) {
        total += window.weight[n];
        total_slope += window.slope[n];
    }
    for (int m = 0; m < KERNEL_TAPS; m++) {
        window.weight[m] /= total;
        window.slope[m] = (window.slope[m] - window.weight[m] * total_slope) / total;
    }
#endif
    for (int i = 0; i < KERNEL_TAPS; i++) {
        window.texel[i] = edge_texel(cell - (KERNEL_TAPS - 1) / 2 + i, size, edge);
        window.slope[i] *= moving;
    }
    return window;
}

/// The tensor product of the windows, so that each filter is written once for 1, 2 and 3 axes.
#if DIM == 1
#define WINDOWS Window x = window_at(size, cell, t, edge)
#define EACH_TAP for (int i = 0; i < KERNEL_TAPS; i++)
#define TAP_TEXEL x.texel[i]
#define TAP_WEIGHT x.weight[i]
#define TAP_SLOPE vec3(x.slope[i], 0.0, 0.0)
#elif DIM == 2
#define WINDOWS Window x = window_at(size.x, cell.x, t.x, edge.x), \
           y = window_at(size.y, cell.y, t.y, edge.y)
#define EACH_TAP for (int j = 0; j < KERNEL_TAPS; j++) for (int i = 0; i < KERNEL_TAPS; i++)
#define TAP_TEXEL ivec2(x.texel[i], y.texel[j])
#define TAP_WEIGHT x.weight[i] * y.weight[j]
#define TAP_SLOPE vec3(x.slope[i] * y.weight[j], x.weight[i] * y.slope[j], 0.0)
#else
#define WINDOWS Window x = window_at(size.x, cell.x, t.x, edge.x), \
           y = window_at(size.y, cell.y, t.y, edge.y), \
           z = window_at(size.z, cell.z, t.z, edge.z)
#define EACH_TAP for (int k = 0; k < KERNEL_TAPS; k++) \
    for (int j = 0; j < KERNEL_TAPS; j++) for (int i = 0; i < KERNEL_TAPS; i++)
#define TAP_TEXEL ivec3(x.texel[i], y.texel[j], z.texel[k])
#define TAP_WEIGHT x.weight[i] * (y.weight[j] * z.weight[k])
#define TAP_SLOPE vec3(x.slope[i] * y.weight[j] * z.weight[k], \
                       x.weight[i] * y.slope[j] * z.weight[k], \
                       x.weight[i] * y.weight[j] * z.slope[k])
#endif

/// NO_FILL promises that no edge is constant, which a compiler does not work out for itself.
// One texel, or fill where an index is -1.
vec4 tap(Grid tex, Cell texel, vec4 fill) {
#if NO_FILL && DIM > 1
    return texelFetch(tex, texel, 0);
#elif DIM == 1
    vec4 value = texelFetch(tex, ivec2(max(texel, 0), 0), 0);
    return texel < 0 ? fill : value;
#elif DIM == 2
    vec4 value = texelFetch(tex, max(texel, 0), 0);
    return min(texel.x, texel.y) < 0 ? fill : value;
#else
    vec4 value = texelFetch(tex, max(texel, 0), 0);
    return min(min(texel.x, texel.y), texel.z) < 0 ? fill : value;
#endif
}
