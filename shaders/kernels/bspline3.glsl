// bicubic: the cubic B-spline over samples -1 to 2. C2, never negative; it smooths. t is in [0, 1).
#define KERNEL_TAPS 4
#define KERNEL_FETCHES 2

Point kernel_at(Point x) {
    Point outer = max(2.0 - abs(x), 0.0);
    Point inner = max(1.0 - abs(x), 0.0);
    return (outer * outer * outer - 4.0 * inner * inner * inner) * (1.0 / 6.0);
}

void kernel_weights(Point t, out Point w[KERNEL_TAPS]) {
    Point s = 1.0 - t;
    w[0] = s * s * s * (1.0 / 6.0);
    w[1] = 2.0 / 3.0 - t * t * (1.0 - 0.5 * t);
    w[2] = 2.0 / 3.0 - s * s * (1.0 - 0.5 * s);
    w[3] = t * t * t * (1.0 / 6.0);
}

void kernel_slopes(Point t, out Point d[KERNEL_TAPS]) {
    Point u = 1.0 - t;
    d[0] = -0.5 * u * u;
    d[1] = t * (1.5 * t - 2.0);
    d[2] = u * (2.0 - 1.5 * u);
    d[3] = 0.5 * t * t;
}

// Two adjacent taps whose weights have the same sign merge into one linear fetch at their centroid.
void kernel_fetches(Point t, out Point offset[KERNEL_FETCHES], out Point gain[KERNEL_FETCHES]) {
    Point w[KERNEL_TAPS];
    kernel_weights(t, w);
    gain[1] = 1.0 / 6.0 + t * (0.5 + t * (0.5 - t * (1.0 / 3.0)));  // weight of samples 1 and 2
    gain[0] = 1.0 - gain[1];
    offset[0] = w[1] / gain[0] - 1.0;
    offset[1] = w[3] / gain[1] + 1.0;
}

// The derivative's taps merge too: the first two are never positive, and the last two never negative.
void kernel_slope_fetches(Point t, out Point offset[2], out Point gain[2]) {
    Point d[KERNEL_TAPS];
    kernel_slopes(t, d);
    gain[1] = d[2] + d[3];
    gain[0] = -gain[1];
    offset[0] = d[1] / gain[0] - 1.0;
    offset[1] = d[3] / gain[1] + 1.0;
}
