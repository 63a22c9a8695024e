/// The types of a grid. Components are in GL's order: x is the array's last axis.
#switch DIM  // the number of axes. A 1-D grid is a 2-D texture with one row.

/// In an export, a variable that is declared with no value becomes the last argument of the call.
#switch LAYERS  // a 2-D grid is one layer of a texture array
#switch REGION  // a 2-D grid is one rectangle of an atlas
#if LAYERS
int layer;
#endif
#if REGION
ivec4 region;
#endif

#if DIM == 1
#define Sampler sampler2D
#define Cell int
#define Point float
#elif DIM == 2
#if LAYERS
#define Sampler sampler2DArray
#else
#define Sampler sampler2D
#endif
#define Cell ivec2
#define Point vec2
#else
#define Sampler sampler3D
#define Cell ivec3
#define Point vec3
#endif

#include "sampling/atlas.glsl"

/// A separable filter works out each tap's position and weight for all axes at once. The tap that
/// is number i along x, j along y and k along z then takes x from the first, y from the second...
#if DIM == 1
Cell corner(Cell x, Cell y, Cell z) { return x; }
Point corner_point(Point x, Point y, Point z) { return x; }
float product(Point x, Point y, Point z) { return x; }
float along(Point p, int axis) { return p; }
vec4 texel_in(Sampler tex, int level, Cell texel) { return texelFetch(tex, ivec2(texel, 0), level); }
vec4 linear_at(Sampler linear_tex, int level, Point uv) {
    return textureLod(linear_tex, vec2(uv, 0.5), float(level));
}
#else
#if DIM == 2
Cell corner(Cell x, Cell y, Cell z) { return ivec2(x.x, y.y); }
Point corner_point(Point x, Point y, Point z) { return vec2(x.x, y.y); }
float product(Point x, Point y, Point z) { return x.x * y.y; }
#else
Cell corner(Cell x, Cell y, Cell z) { return ivec3(x.x, y.y, z.z); }
Point corner_point(Point x, Point y, Point z) { return vec3(x.x, y.y, z.z); }
float product(Point x, Point y, Point z) { return x.x * (y.y * z.z); }
#endif
float along(Point p, int axis) { return p[axis]; }
#if LAYERS
vec3 coordinates(vec2 uv) { return vec3(uv, float(layer)); }
ivec3 address(ivec2 texel) { return ivec3(texel, layer); }
#else
Point coordinates(Point uv) { return uv; }
Cell address(Cell texel) { return texture_index(texel); }
#endif
#if REGION
vec4 texel_in(Sampler tex, int level, Cell texel) { return texelFetch(tex, address(region.xy + texel), level); }
#else
vec4 texel_in(Sampler tex, int level, Cell texel) { return texelFetch(tex, address(texel), level); }
#endif
vec4 linear_at(Sampler linear_tex, int level, Point uv) {
    return textureLod(linear_tex, coordinates(uv), float(level));
}
#endif
vec4 texel_at(Sampler tex, Cell texel) { return texel_in(tex, 0, texel); }

#if REGION
// Clamps a linear fetch to the centres of the region's outermost texels.
vec2 within_region(ivec2 size, vec2 uv) {
    vec2 margin = 2e-7 * vec2(min(region.zw - 1, 1));  // for rounding; one texel has no room for it
    vec2 first = (vec2(region.xy) + 0.5) / vec2(size) + margin;
    vec2 last = (vec2(region.xy + region.zw) - 0.5) / vec2(size) - margin;
    return min(max(uv, first), last);
}
#else
Point within_region(Cell size, Point uv) { return uv; }
#endif

/// The derivative of a tap's weight along each axis.
Point tap_slope(Point wx, Point wy, Point wz, Point dx, Point dy, Point dz) {
    return corner_point(Point(product(dx, wy, wz)), Point(product(wx, dy, wz)),
                        Point(product(wx, wy, dz)));
}
