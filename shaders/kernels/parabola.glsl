// biquadratic-noaa: the parabola through samples -1, 0, 1. It jumps midway between samples, so is
// no use for normals. t is in [-0.5, 0.5), and reaches -1 or 1 where the window slides at a border.
#define KERNEL_TAPS 3
#define KERNEL_SLIDES 1

Point kernel_at(Point x) {
    Point r = abs(x);
    Point nudged = x + 1e-6;  // a point within rounding of a discontinuity takes its right side
    Point inner = step(-0.5, nudged) - step(0.5, nudged);
    Point support = step(-1.5, nudged) - step(1.5, nudged);
    return support * mix(0.5 * (r - 1.0) * (r - 2.0), 1.0 - r * r, inner);
}

void kernel_weights(Point t, out Point w[KERNEL_TAPS]) {
    w[0] = 0.5 * t * (t - 1.0);
    w[1] = 1.0 - t * t;
    w[2] = 0.5 * t * (t + 1.0);
}

void kernel_slopes(Point t, out Point d[KERNEL_TAPS]) {
    d[0] = t - 0.5;
    d[1] = -2.0 * t;
    d[2] = t + 0.5;
}
