// Five taps. It is not 0 at its ends, does not sum to 1, and uses names that are ours too.
#version 330 core
#define KERNEL_TAPS 5
#define a 0.8
const float size = 3, tap = 2.0f;

float product(float x) { return x * x; }

float kernel_at(float x) {
    return size * exp(-a * product(x / tap) * 2);
}
