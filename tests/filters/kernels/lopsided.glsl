// Three taps that lean to one side, upside down.
#define KERNEL_TAPS 3

float kernel_at(float x) {
    return -max(1.5 - abs(x), 0) * (1.0 + 0.3 * x);
}
