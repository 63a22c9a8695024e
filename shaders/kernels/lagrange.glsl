// lagrange: the cubic through samples -1 to 2. Exact for cubics, but only C0. t is in [0, 1).
#define KERNEL_TAPS 4

Point kernel_at(Point x) {
    Point outer = max(2.0 - abs(x), 0.0);
    Point inner = max(1.0 - abs(x), 0.0);
    return (outer * (outer * outer - 1.0) - 4.0 * inner * (inner * inner - 1.0)) * (1.0 / 6.0);
}

void kernel_weights(Point t, out Point w[KERNEL_TAPS]) {
    Point s = 1.0 - t;
    w[0] = t * s * (1.0 + s) * (-1.0 / 6.0);
    w[1] = 0.5 * (1.0 + t) * s * (1.0 + s);
    w[2] = 0.5 * (1.0 + s) * t * (1.0 + t);
    w[3] = s * t * (1.0 + t) * (-1.0 / 6.0);
}

void kernel_slopes(Point t, out Point d[KERNEL_TAPS]) {
    Point u = 1.0 - t;
    d[0] = 1.0 / 6.0 - 0.5 * u * u;
    d[1] = t * (1.5 * t - 2.0) - 0.5;
    d[2] = 0.5 - u * (1.5 * u - 2.0);
    d[3] = 0.5 * t * t - 1.0 / 6.0;
}
