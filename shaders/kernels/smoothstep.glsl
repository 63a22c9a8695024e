// smoothstep: the cubic from sample 0 to sample 1 that is flat at both. C1. t is in [0, 1).
#define KERNEL_TAPS 2
#define KERNEL_FETCHES 1

Point kernel_at(Point x) {
    Point s = max(1.0 - abs(x), 0.0);
    return s * s * (3.0 - 2.0 * s);
}

void kernel_weights(Point t, out Point w[KERNEL_TAPS]) {
    w[1] = t * t * (3.0 - 2.0 * t);
    w[0] = 1.0 - w[1];
}

void kernel_slopes(Point t, out Point d[KERNEL_TAPS]) {
    d[1] = 6.0 * t * (1.0 - t);
    d[0] = -d[1];
}

// One linear fetch at the smoothstepped position gives both weights.
void kernel_fetches(Point t, out Point offset[KERNEL_FETCHES], out Point gain[KERNEL_FETCHES]) {
    Point w[KERNEL_TAPS];
    kernel_weights(t, w);
    offset[0] = w[1];
    gain[0] = Point(1.0);
}
