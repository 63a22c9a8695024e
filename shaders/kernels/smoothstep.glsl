// Smoothstep: the cubic from sample 0 to sample 1 that is flat at both. C1. t is in [0, 1).
#define KERNEL_TAPS 2
#define KERNEL_FETCHES 1

void kernel_weights(float t, out float w[KERNEL_TAPS]) {
    w[1] = t * t * (3.0 - 2.0 * t);
    w[0] = 1.0 - w[1];
}

void kernel_slopes(float t, out float d[KERNEL_TAPS]) {
    d[1] = 6.0 * t * (1.0 - t);
    d[0] = -d[1];
}

// A linear fetch at a warped position has the same two weights.
void kernel_fetches(float t, out float offset[KERNEL_FETCHES], out float gain[KERNEL_FETCHES]) {
    float w[KERNEL_TAPS];
    kernel_weights(t, w);
    offset[0] = w[1];
    gain[0] = 1.0;
}
