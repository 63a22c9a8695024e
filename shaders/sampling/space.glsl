/// The types of a grid. Components are in GL's order: x is the array's last axis.
#switch DIM  // how many axes it has. A 1-D grid is a 2-D texture with one row.
#if DIM == 1
#define Sampler sampler2D
#define Cell int
#define Point float
#elif DIM == 2
#define Sampler sampler2D
#define Cell ivec2
#define Point vec2
#else
#define Sampler sampler3D
#define Cell ivec3
#define Point vec3
#endif

/// A separable filter works out each tap's place and weight for all axes at once. The tap that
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
vec4 texel_in(Sampler tex, int level, Cell texel) { return texelFetch(tex, texel, level); }
vec4 linear_at(Sampler linear_tex, int level, Point uv) { return textureLod(linear_tex, uv, float(level)); }
#endif
vec4 texel_at(Sampler tex, Cell texel) { return texel_in(tex, 0, texel); }
