// mitchell: Mitchell-Netravali with B = C = 1/3, over samples -1 to 2. C1; between the cubic
// B-spline's blur and Catmull-Rom's ringing. t is in [0, 1).
#define KERNEL_TAPS 4
#define KERNEL_SMOOTHS 1

Point kernel_at(Point x) {
    Point outer = max(2.0 - abs(x), 0.0);
    Point inner = max(1.0 - abs(x), 0.0);
    return (outer * outer * (7.0 * outer - 6.0) + inner * inner * (12.0 - 28.0 * inner)) / 18.0;
}

void kernel_weights(Point t, out Point w[KERNEL_TAPS]) {
    Point s = 1.0 - t;
    w[0] = s * s * (7.0 * s - 6.0) * (1.0 / 18.0);
    w[1] = (16.0 + t * t * (21.0 * t - 36.0)) * (1.0 / 18.0);
    w[2] = (16.0 + s * s * (21.0 * s - 36.0)) * (1.0 / 18.0);
    w[3] = t * t * (7.0 * t - 6.0) * (1.0 / 18.0);
}

void kernel_slopes(Point t, out Point d[KERNEL_TAPS]) {
    Point u = 1.0 - t;
    d[0] = u * (4.0 - 7.0 * u) * (1.0 / 6.0);
    d[1] = t * (3.5 * t - 4.0);
    d[2] = u * (4.0 - 3.5 * u);
    d[3] = t * (7.0 * t - 4.0) * (1.0 / 6.0);
}
