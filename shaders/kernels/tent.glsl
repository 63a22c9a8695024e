// Tent: a straight line between samples 0 and 1. C0. t is in [0, 1).
#define KERNEL_TAPS 2
#define KERNEL_FETCHES 1

void kernel_weights(float t, out float w[KERNEL_TAPS]) {
    w[0] = 1.0 - t;
    w[1] = t;
}

void kernel_slopes(float t, out float d[KERNEL_TAPS]) {
    d[0] = -1.0;
    d[1] = 1.0;
}

void kernel_fetches(float t, out float offset[KERNEL_FETCHES], out float gain[KERNEL_FETCHES]) {
    offset[0] = t;
    gain[0] = 1.0;
}
