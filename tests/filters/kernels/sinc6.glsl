/* Lanczos with six lobes,
   which has as many taps as a kernel may. */
#define KERNEL_TAPS 12

float sinc(float x) {
    if (abs(x) < 1e-4) return 1.0;
    return sin(3.14159265 * x) / (3.14159265 * x);
}

Point kernel_at(Point x) {
    return sinc(x) * sinc(x / 6.0);
}
