/// A pixel's footprint is what it covers in a texture. dx and dy are the screen derivatives of its
/// position, in texels.
#switch AREA  // the footprint is a parallelogram for the area filter, and otherwise an ellipse

// The ellipse that a pixel covers, widened to at least a texel and a sixteenth of its length: the
// squares of its major and minor radii, and the cosine and sine of twice its angle.
vec4 ellipse_of(vec2 dx, vec2 dy) {
    dx = clamp(dx, -1e8, 1e8);
    dy = clamp(dy, -1e8, 1e8);
    vec2 squares = dx * dx + dy * dy;
    vec2 stretch = vec2(0.5 * (squares.x - squares.y), dx.x * dx.y + dy.x * dy.y);
    float spread = max(length(stretch), 1e-9);
    float major = max(0.5 * (squares.x + squares.y) + spread, 1.0);
    float area = dx.x * dy.y - dx.y * dy.x;
    return vec4(major, max(area * area / major, max(major / 256.0, 1.0)), stretch / spread);
}

#if AREA
// The mip level in which a round footprint is 8 to 16 texels across, and a long one 6 to 11.
#else
// The mip level in which a round footprint is 2 to 4 texels across, and a long one 1.4 to 2.8.
#endif
int level_for(vec2 dx, vec2 dy) {
#if AREA
    vec2 squares = ellipse_of(0.25 * dx, 0.25 * dy).xy;
#else
    vec2 squares = ellipse_of(dx, dy).xy;
#endif
    return int(0.5 * log2(max(min(0.25 * sqrt(squares.x) * sqrt(squares.y), 0.5 * squares.y), 1.0)));
}

#if AREA
// The corners of a pixel, in texels from its centre.
struct Footprint {
    vec4 x, y;
};

// The pixel's parallelogram, clamped so that it has some area and is small enough to loop over.
Footprint footprint_of(vec2 dx, vec2 dy) {
    vec2 along = dot(dx, dx) > dot(dy, dy) ? dx : dy, across = dot(dx, dx) > dot(dy, dy) ? dy : dx;
    if (length(along) < 1e-4) along = vec2(1e-4, 0.0);
    along *= min(190.0 / length(along), 1.0);
    across *= min(190.0 / max(length(across), 1.0), 1.0);
    vec2 normal = normalize(vec2(-along.y, along.x));
    if (dot(across, normal) < 0.0) across = -across;
    across += normal * (clamp(dot(across, normal), 1e-4 * max(length(along), 1.0), 17.0) - dot(across, normal));
    Footprint shape;
    shape.x = vec4(-0.5, 0.5, 0.5, -0.5) * along.x + vec4(-0.5, -0.5, 0.5, 0.5) * across.x;
    shape.y = vec4(-0.5, 0.5, 0.5, -0.5) * along.y + vec4(-0.5, -0.5, 0.5, 0.5) * across.y;
    return shape;
}

// Half the size of the footprint's bounding box.
vec2 reach_of(Footprint shape) {
    return max(abs(vec2(shape.x.x, shape.y.x)), abs(vec2(shape.x.y, shape.y.y)));
}
#else
struct Footprint {
    vec2 stretch;  // of the kernel: along a row, and down the rows
    float shear;   // the shift in x from one row to the next
    vec2 rotation;     // the cosine and sine of the angle from the rows to the pixel's own axes
};

// How the kernel is stretched over a pixel, whose screen derivatives are dx and dy, in texels.
Footprint footprint_of(vec2 dx, vec2 dy) {
    vec4 ellipse = ellipse_of(dx, dy);
    vec2 squares = min(ellipse.xy, vec2(2116.0, 16.5));  // only reached in the last mip level
    float half_spread = 0.5 * (squares.x - squares.y);
    float height = squares.y + half_spread * (1.0 - ellipse.z);
    Footprint shape;
    shape.stretch = sqrt(vec2(squares.x * squares.y / height, height));
    shape.shear = half_spread * ellipse.w / height;

    // The kernel is square, so it needs to rotate by 45 degrees at most. It lies along the rows where
    // the texture is magnified, and is fully rotated once the footprint is 1.4 texels across.
    vec2 side = dot(dx, dx) > dot(dy, dy) ? dx : dy;
    side = vec2(side.x - shape.shear * side.y, side.y) / shape.stretch;
    side = abs(side.x) >= abs(side.y) ? side : vec2(side.y, -side.x);
    float slope = abs(side.x) > 1e-9 ? side.y / side.x : 0.0;
    shape.rotation = normalize(vec2(1.0, slope * min(squares.y - 1.0, 1.0)));
    return shape;
}
#endif
