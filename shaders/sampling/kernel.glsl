/// A kernel's file defines KERNEL_TAPS, twice its radius, and these for all axes at once:
///   kernel_at(x)             its value at any distance from a sample
///   kernel_weights(t, w)     its values at its taps, which is quicker
///   kernel_slopes(t, d)      their derivatives
///   kernel_fetches(t, ...)   the offsets and gains of KERNEL_FETCHES linear fetches, if it has any
///   kernel_slope_fetches     the same for its derivative, if it is the cubic B-spline
#switch KERNEL  // the kernel's file
#switch AREA    // the area filter, whose weights depend on the pixel's size
#switch ANCHOR  // weights are replaced by their magnitudes, for sampling/anchor.glsl
#include "sampling/space.glsl"
#include KERNEL
#if AREA
#include "sampling/area.glsl"
#endif

#if ANCHOR
Point anchor_at(Point x) {
    return abs(kernel_at(x));
}

void anchor_weights(Point t, out Point w[KERNEL_TAPS]) {
    kernel_weights(t, w);
    Point total = Point(0.0);
    for (int i = 0; i < KERNEL_TAPS; i++) total += abs(w[i]);
    for (int i = 0; i < KERNEL_TAPS; i++) w[i] = abs(w[i]) / total;
}
#define kernel_at anchor_at
#define kernel_weights anchor_weights
#endif

/// A kernel's file may also set these:
///   KERNEL_IS_TENT     it is the tent, whose surface a ray meets in closed form
///   KERNEL_SMOOTHS     it has negative lobes, yet does not interpolate
///   KERNEL_NORMALISE   its weights must be divided by their sum
///   KERNEL_SLIDES      NOAA's rules: the window slides at a clamped border, and needs all its taps
#ifndef KERNEL_IS_TENT
#define KERNEL_IS_TENT 0
#endif
#ifndef KERNEL_SMOOTHS
#define KERNEL_SMOOTHS 0
#endif
#ifndef KERNEL_NORMALISE
#define KERNEL_NORMALISE 0
#endif
#ifndef KERNEL_SLIDES
#define KERNEL_SLIDES 0
#endif

/// Counts along y and z, so that three nested loops serve any number of axes. Single-iteration
/// loops go innermost: Mesa would not unroll one round a large body, and ran at half the speed.
#if DIM == 1
#define TAPS_Y 1
#define FETCHES_Y 1
#else
#define TAPS_Y KERNEL_TAPS
#define FETCHES_Y KERNEL_FETCHES
#endif
#if DIM == 3
#define TAPS_Z KERNEL_TAPS
#define FETCHES_Z KERNEL_FETCHES
#else
#define TAPS_Z 1
#define FETCHES_Z 1
#endif
