/// The area filter: each sample is a square, and a pixel gets the mean of all that it covers. Its
/// KERNEL is the tent, to which it reduces for a pixel as wide as a sample.
#include "sampling/space.glsl"

/// The tent's t that gives the mean over a pixel `width` samples wide, if that is at most 1.
Point area_t(Point t, Point width) {
    return clamp((t - 0.5) / clamp(width, 1e-6, 1.0) + 0.5, 0.0, 1.0);
}

/// The uv at which a bilinear fetch gives the pixel's mean. dx and dy are uv's screen derivatives.
Point area_uv(Point uv, Cell size, Point dx, Point dy) {
    // A pixel that straddles the edge between two texels blends them by how much of each it covers.
    Point width = sqrt(dx * dx + dy * dy) * Point(size);  // the pixel's size, in texels
    Point p = uv * Point(size);
    Point edge = floor(p + 0.5);
    return (edge + clamp((p - edge) / clamp(width, 1e-6, 1.0), -0.5, 0.5)) / Point(size);
}
