// Lanczos with 3 lobes, sinc(x) sinc(x / 3), over samples -2 to 3. The sharpest, and it rings.
// Its weights do not sum to 1, so the caller divides by their sum. t is in [0, 1).
#define KERNEL_TAPS 6
#define KERNEL_NORMALISE 1

// sinc(x) and its derivative. A GPU's sin() has a fixed absolute error, which the division
// would magnify near 0, so the Taylor series takes over there.
vec2 kernel_sinc(float x) {
    float a = 3.14159265 * x;
    float q = a * a;
    if (q < 1.0) {
        float value = 1.0 - q / 6.0 * (1.0 - q / 20.0 * (1.0 - q / 42.0 * (1.0 - q / 72.0)));
        float slope = -a / 3.0 * (1.0 - q / 10.0 * (1.0 - q / 28.0 * (1.0 - q / 54.0)));
        return vec2(value, 3.14159265 * slope);
    }
    float ratio = sin(a) / a;
    return vec2(ratio, (cos(a) - ratio) / x);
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
