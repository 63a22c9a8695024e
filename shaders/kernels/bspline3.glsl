// Cubic B-spline over samples -1 to 2. C2, never negative; it smooths. t is in [0, 1).
#define KERNEL_TAPS 4
#define KERNEL_FETCHES 2

void kernel_weights(float t, out float w[KERNEL_TAPS]) {
    float s = 1.0 - t;
    w[0] = s * s * s * (1.0 / 6.0);
    w[1] = 2.0 / 3.0 - t * t * (1.0 - 0.5 * t);
    w[2] = 2.0 / 3.0 - s * s * (1.0 - 0.5 * s);
    w[3] = t * t * t * (1.0 / 6.0);
}

void kernel_slopes(float t, out float d[KERNEL_TAPS]) {
    float s = 1.0 - t;
    d[0] = -0.5 * s * s;
    d[1] = t * (1.5 * t - 2.0);
    d[2] = s * (2.0 - 1.5 * s);
    d[3] = 0.5 * t * t;
}

// Two neighbours with weights of one sign are one linear fetch at their centre of mass.
void kernel_fetches(float t, out float offset[KERNEL_FETCHES], out float gain[KERNEL_FETCHES]) {
    float w[KERNEL_TAPS];
    kernel_weights(t, w);
    gain[0] = w[0] + w[1];
    gain[1] = w[2] + w[3];
    offset[0] = w[1] / gain[0] - 1.0;
    offset[1] = w[3] / gain[1] + 1.0;
}
