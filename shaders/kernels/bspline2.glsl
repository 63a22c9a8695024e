// biquadratic: the quadratic B-spline over samples -1, 0, 1. C1, never negative; it smooths.
// t is in [-0.5, 0.5).
#define KERNEL_TAPS 3
#define KERNEL_FETCHES 2

Point kernel_at(Point x) {
    Point outer = max(1.5 - abs(x), 0.0);
    Point inner = max(0.5 - abs(x), 0.0);
    return 0.5 * outer * outer - 1.5 * inner * inner;
}

void kernel_weights(Point t, out Point w[KERNEL_TAPS]) {
    w[0] = (t - 0.5) * (t - 0.5) * 0.5;
    w[1] = 0.75 - t * t;
    w[2] = (t + 0.5) * (t + 0.5) * 0.5;
}

void kernel_slopes(Point t, out Point d[KERNEL_TAPS]) {
    d[0] = t - 0.5;
    d[1] = -2.0 * t;
    d[2] = t + 0.5;
}

// De Boor's last step: the spline is a blend of two linear blends, so nothing is divided.
void kernel_fetches(Point t, out Point offset[KERNEL_FETCHES], out Point gain[KERNEL_FETCHES]) {
    offset[0] = 0.5 * t - 0.25;
    offset[1] = 0.5 * t + 0.25;
    gain[0] = 0.5 - t;
    gain[1] = 0.5 + t;
}
