// Box: the nearest sample. t is in [-0.5, 0.5).
#define KERNEL_TAPS 1
#define KERNEL_FETCHES 1

void kernel_weights(float t, out float w[KERNEL_TAPS]) {
    w[0] = 1.0;
}

void kernel_slopes(float t, out float d[KERNEL_TAPS]) {
    d[0] = 0.0;
}

void kernel_fetches(float t, out float offset[KERNEL_FETCHES], out float gain[KERNEL_FETCHES]) {
    offset[0] = 0.0;
    gain[0] = 1.0;
}
