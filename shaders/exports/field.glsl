/// `field-2d` and `field-3d`: samples a kernel's B-spline, or with no KERNEL the Hermite patches.
#switch KERNEL
#switch TAP_KIND  // TAP_EXACT or TAP_MERGED
#switch GRADIENT  // the gradient is wanted too
#if !KERNEL
#include "exports/nodes.glsl"
#define ARGUMENTS Nodes nodes, SIZE_ARGUMENTS
#elif TAP_KIND == TAP_MERGED
#include "sampling/spline.glsl"
#include "sampling/hardware_gradient.glsl"
#define ARGUMENTS Sampler linear_coefficients, Cell size
#else
#include "sampling/spline.glsl"
#define ARGUMENTS Sampler coefficients, Cell size
#endif

#if GRADIENT
float entry(ARGUMENTS, Point p, out Point gradient) {
#else
float entry(ARGUMENTS, Point p) {
#endif
    Point clamped = clamp(p, Point(0.0), Point(size - 1));
#if !KERNEL && GRADIENT
    return hermite_at(nodes, size, SLOPE_SCALE, p, gradient);
#elif !KERNEL
    return hermite_value_at(nodes, size, SLOPE_SCALE, clamped);
#elif TAP_KIND == TAP_EXACT && GRADIENT
    return spline_at(coefficients, size, clamped, gradient);
#elif TAP_KIND == TAP_EXACT
    return spline_value(coefficients, size, clamped);
#elif !GRADIENT
    return spline_merged(linear_coefficients, size, clamped);
#else
    Point cell = spline_cell(size, clamped);
    Cell texels = size + 2 * BORDER;   // the coefficients have a border
    Cell texel = Cell(cell) + BORDER;  // of the cell's own node
    vec4 slopes[DIM];
    vec4 value = hardware_gradient_at(linear_coefficients, texels, texel, clamped - cell, slopes);
    gradient = Point(vec3(slopes[0].r, slopes[1].r, slopes[DIM - 1].r));
    return value.r - STORED_ZERO;
#endif
}
