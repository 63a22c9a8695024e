// bilinear: the tent kernel, a straight line between samples 0 and 1. C0. t is in [0, 1).
#define KERNEL_TAPS 2
#define KERNEL_IS_TENT 1
#define KERNEL_FETCHES 1

Point kernel_at(Point x) {
    return max(1.0 - abs(x), 0.0);
}

void kernel_weights(Point t, out Point w[KERNEL_TAPS]) {
    w[0] = 1.0 - t;
    w[1] = t;
}

void kernel_slopes(Point t, out Point d[KERNEL_TAPS]) {
    d[0] = Point(-1.0);
    d[1] = Point(1.0);
}

void kernel_fetches(Point t, out Point offset[KERNEL_FETCHES], out Point gain[KERNEL_FETCHES]) {
    offset[0] = t;
    gain[0] = Point(1.0);
}
