// lanczos: sinc(x) sinc(x / 3), with 3 lobes, over samples -2 to 3. The sharpest, and it rings.
// Its weights do not sum to 1, so the caller divides by their sum. t is in [0, 1).
#define KERNEL_TAPS 6
#define KERNEL_NORMALISE 1

// sinc(x) and its derivative. The built-in sin() may be off by 1e-4, so this takes the Taylor
// series at r, the offset from the nearest integer n: sinc(x) = (-1)^n sinc(r) r / x.
Point kernel_sinc(Point x, out Point slope) {
    Point n = floor(x + 0.5);
    Point r = x - n;
    Point q = 9.8696044 * r * r;  // (pi r)^2
    Point series = Point(1.0);
    Point derivative = Point(0.0);  // d series / d q
    for (int k = 6; k > 0; k--) {
        float factor = 1.0 / float(4 * k * k + 2 * k);
        derivative = -factor * (series + q * derivative);
        series = 1.0 - factor * q * series;
    }
    // Where n is 0, r / x is 1, though both may be 0.
    Point at_zero = 1.0 - min(abs(n), 1.0);
    Point sign_over_x = (1.0 - 4.0 * fract(0.5 * n)) / (x + at_zero);
    slope = sign_over_x * ((r + at_zero) * derivative * 19.7392088 * r + series * n / (x + at_zero));
    return sign_over_x * (r + at_zero) * series;
}

Point kernel_at(Point x) {
    Point unused;
    return step(abs(x), Point(3.0)) * kernel_sinc(x, unused) * kernel_sinc(x / 3.0, unused);
}

void kernel_weights(Point t, out Point w[KERNEL_TAPS]) {
    for (int i = 0; i < KERNEL_TAPS; i++) w[i] = kernel_at(t - float(i - 2));
}

void kernel_slopes(Point t, out Point d[KERNEL_TAPS]) {
    for (int i = 0; i < KERNEL_TAPS; i++) {
        Point x = t - float(i - 2);
        Point sinc_slope, taper_slope;
        Point sinc = kernel_sinc(x, sinc_slope);
        Point taper = kernel_sinc(x / 3.0, taper_slope);
        d[i] = sinc_slope * taper + sinc * taper_slope / 3.0;
    }
}
