#define KERNEL_TAPS 4
float kernel_at(float x) {
    float a = -0.75, r = abs(x);
    return r < 1.0 ? ((a + 2.0) * r - (a + 3.0)) * r * r + 1.0 : a * (((r - 5.0) * r + 8.0) * r - 4.0);
}
