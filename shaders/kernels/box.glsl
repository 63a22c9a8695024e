// nearest: the box kernel, which takes the nearest sample. t is in [-0.5, 0.5).
#define KERNEL_TAPS 1
#define KERNEL_FETCHES 1

Point kernel_at(Point x) {
    return step(-0.5, x) - step(0.5, x);
}

void kernel_weights(Point t, out Point w[KERNEL_TAPS]) {
    w[0] = Point(1.0);
}

void kernel_slopes(Point t, out Point d[KERNEL_TAPS]) {
    d[0] = Point(0.0);
}

void kernel_fetches(Point t, out Point offset[KERNEL_FETCHES], out Point gain[KERNEL_FETCHES]) {
    offset[0] = Point(0.0);
    gain[0] = Point(1.0);
}
