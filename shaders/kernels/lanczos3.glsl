// Lanczos with 3 lobes, sinc(x) sinc(x / 3), over samples -2 to 3. The sharpest, and it rings.
// Its weights do not sum to 1, so the caller divides by their sum. t is in [0, 1).
#define KERNEL_TAPS 6
#define KERNEL_NORMALISE 1

// sinc(x) and its derivative. The built-in sin() may be off by 1e-4, so this takes the Taylor
// series at r, the way from the nearest whole number n: sinc(x) = (-1)^n sinc(r) r / x.
vec2 kernel_sinc(float x) {
    float n = floor(x + 0.5);
    float r = x - n;
    float q = 9.8696044 * r * r;
    vec2 series = vec2(1.0, 0.0);  // and its derivative in q
    for (int k = 6; k > 0; k--) {
        float factor = 1.0 / float(4 * k * k + 2 * k);
        series = vec2(1.0 - factor * q * series.x, -factor * (series.x + q * series.y));
    }
    series.y *= 19.7392088 * r;
    if (n == 0.0) return series;
    float flip = (1.0 - 4.0 * fract(0.5 * n)) / x;
    return flip * vec2(r * series.x, r * series.y + series.x * n / x);
}

void kernel_weights(float t, out float w[KERNEL_TAPS]) {
    for (int i = 0; i < KERNEL_TAPS; i++) {
        float x = t - float(i - 2);
        w[i] = kernel_sinc(x).x * kernel_sinc(x / 3.0).x;
    }
}

void kernel_slopes(float t, out float d[KERNEL_TAPS]) {
    for (int i = 0; i < KERNEL_TAPS; i++) {
        float x = t - float(i - 2);
        vec2 wave = kernel_sinc(x);
        vec2 taper = kernel_sinc(x / 3.0);
        d[i] = wave.y * taper.x + wave.x * taper.y / 3.0;
    }
}
