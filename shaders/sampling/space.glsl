/// The types of a DIM-dimensional grid. A 1-D grid is a 2-D texture with one row.
/// Components are in GL's order: x is the array's last axis.
#if DIM == 1
#define Grid sampler2D
#define Cell int
#define Point float
#elif DIM == 2
#define Grid sampler2D
#define Cell ivec2
#define Point vec2
#else
#define Grid sampler3D
#define Cell ivec3
#define Point vec3
#endif
