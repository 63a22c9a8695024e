#include "sampling/kernel.glsl"
#include "sampling/edge.glsl"

// The kernel's taps at cell + t, along all axes at once: each one's texel, weight and slope.
void window_at(Cell size, Cell cell, Point t, out Cell texel[KERNEL_TAPS],
               out Point w[KERNEL_TAPS], out Point d[KERNEL_TAPS]) {
#if KERNEL_SLIDES
    // At a clamped border the window slides inward, and past the last sample the value holds.
    Cell slides = corner(Cell(EDGE_X == EDGE_CLAMP), Cell(EDGE_Y == EDGE_CLAMP),
                         Cell(EDGE_Z == EDGE_CLAMP));
    Cell slide = slides * clamp(size - 2, 0, 1) * (max(min(cell, size - 2), 1) - cell);
    cell += slide;
    Point moving = step(abs(t - Point(slide)), Point(1.0));
    t = clamp(t - Point(slide), -1.0, 1.0);
#endif
    kernel_weights(t, w);
    kernel_slopes(t, d);
#if KERNEL_NORMALISE
    Point total = Point(0.0);
    Point total_slope = Point(0.0);
    for (int n = 0; n < KERNEL_TAPS; n++) {
        total += w[n];
        total_slope += d[n];
    }
#endif
    for (int i = 0; i < KERNEL_TAPS; i++) {
        texel[i] = edge_texel(cell + (i - (KERNEL_TAPS - 1) / 2), size);
#if KERNEL_NORMALISE
        w[i] /= total;
        d[i] = (d[i] - w[i] * total_slope) / total;
#elif KERNEL_SLIDES
        d[i] *= moving;
#endif
    }
}

/// The derivative of a tap's weight along each axis.
Point tap_slope(Point wx, Point wy, Point wz, Point dx, Point dy, Point dz) {
    return corner_point(Point(product(dx, wy, wz)), Point(product(wx, dy, wz)),
                        Point(product(wx, wy, dz)));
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
