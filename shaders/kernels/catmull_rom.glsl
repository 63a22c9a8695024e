// catmull-rom: the Hermite cubic over samples -1 to 2 whose slopes are central differences
// (Keys, a = -0.5). C1, passes through the samples, overshoots a little. t is in [0, 1).
#define KERNEL_TAPS 4
#define KERNEL_FETCHES 3

Point kernel_at(Point x) {
    Point outer = max(2.0 - abs(x), 0.0);
    Point inner = max(1.0 - abs(x), 0.0);
    return 0.5 * outer * outer * (outer - 1.0) + inner * inner * (1.0 - 2.0 * inner);
}

void kernel_weights(Point t, out Point w[KERNEL_TAPS]) {
    Point s = 1.0 - t;
    w[0] = -0.5 * t * s * s;
    w[1] = 1.0 + t * t * (1.5 * t - 2.5);
    w[2] = 1.0 + s * s * (1.5 * s - 2.5);
    w[3] = -0.5 * s * t * t;
}

void kernel_slopes(Point t, out Point d[KERNEL_TAPS]) {
    Point u = 1.0 - t;
    d[0] = u * (1.5 * t - 0.5);
    d[1] = t * (4.5 * t - 5.0);
    d[2] = u * (5.0 - 4.5 * u);
    d[3] = t * (0.5 - 1.5 * u);
}

// Only the middle two weights have the same sign, so only their taps merge into one linear fetch.
void kernel_fetches(Point t, out Point offset[KERNEL_FETCHES], out Point gain[KERNEL_FETCHES]) {
    Point w[KERNEL_TAPS];
    kernel_weights(t, w);
    gain[0] = w[0];
    gain[1] = w[1] + w[2];
    gain[2] = w[3];
    offset[0] = Point(-1.0);
    offset[1] = w[2] / gain[1];
    offset[2] = Point(2.0);
}
