#include "sampling/kernel.glsl"
#include "sampling/edge.glsl"

// The kernel's taps at cell + t, along all axes at once.
/// Each tap has a texel, a weight and a slope.
void window_at(Cell size, Cell cell, Point t, out Cell texel[KERNEL_TAPS],
               out Point w[KERNEL_TAPS], out Point d[KERNEL_TAPS]) {
#if REGION
    /// The edge rule is that of the region, from whose corner texel_in counts.
    Cell local_cell = cell - region.xy, extent = region.zw;
#else
    Cell local_cell = cell, extent = size;
#endif
#if KERNEL_SLIDES && (EDGE_X == EDGE_CLAMP || EDGE_Y == EDGE_CLAMP || EDGE_Z == EDGE_CLAMP)
    // At a clamped border the window slides inward, and past the last sample the value holds.
    Cell slides = corner(Cell(EDGE_X == EDGE_CLAMP), Cell(EDGE_Y == EDGE_CLAMP),
                         Cell(EDGE_Z == EDGE_CLAMP));
    Cell slide = slides * clamp(extent - 2, 0, 1) * (max(min(local_cell, extent - 2), 1) - local_cell);
    Cell middle = local_cell + slide;
    Point slope_mask = step(abs(t - Point(slide)), Point(1.0));
    Point window_t = clamp(t - Point(slide), -1.0, 1.0);
#else
    Cell middle = local_cell;
    Point window_t = t, slope_mask = Point(1.0);
#endif
    kernel_weights(window_t, w);
    kernel_slopes(window_t, d);
#if KERNEL_NORMALISE
    Point total = Point(0.0);
    Point total_slope = Point(0.0);
    for (int n = 0; n < KERNEL_TAPS; n++) {
        total += w[n];
        total_slope += d[n];
    }
#endif
    for (int i = 0; i < KERNEL_TAPS; i++) {
        texel[i] = edge_texel(middle + (i - (KERNEL_TAPS - 1) / 2), extent);
#if KERNEL_NORMALISE
        w[i] /= total;
        d[i] = (d[i] - w[i] * total_slope) / total;
#elif KERNEL_SLIDES
        d[i] *= slope_mask;
#endif
    }
}

/// 1 along each axis on which the result is missing if tap n is.
Point decides_at(Point t, int n) {
#if KERNEL_SLIDES
    return Point(1.0);  // as in PROJ, any one is enough
#else
    Point from = Point(float(n - (KERNEL_TAPS - 1) / 2) - 0.5);
    return step(from, t) - step(from + 1.0, t);
#endif
}
