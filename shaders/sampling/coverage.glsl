#switch MSDF  // the distance is the median of three channels

float distance_code(vec4 texel) {
#if MSDF
    return max(min(texel.r, texel.g), min(max(texel.r, texel.g), texel.b));
#else
    return texel.r;
#endif
}

/// How much of this pixel the shape in a distance texture covers. `value` is the filtered texture,
/// and dx and dy are the screen derivatives of the position, in texels.
float coverage_of(float value, vec2 dx, vec2 dy, float reach, float offset) {
    float inside = (2.0 * value - 1.0) * reach + offset;  // signed distance, in texels
    // The edge's width is the change in distance per pixel. When minified, a finite difference can
    // step over a whole stroke, so the pixel's own size sets a lower limit.
    float pixel = sqrt(min(dot(dx, dx), dot(dy, dy)));
    float width = max(length(vec2(dFdx(inside), dFdy(inside))), pixel * min(pixel, 1.0));
    // An edge that is wider than the stored range would haze the background.
    width = min(width, 2.0 * (reach - abs(offset)));
    return clamp(0.5 + inside / max(width, 1e-6), 0.0, 1.0);
}
