/// The shader of several solids that share a texture. It is exports/baked.glsl, with an array in place of
/// each constant. Each switch from LOW on is a list, with an item for each prop.
#switch PROPS     // how many there are
#switch STEPS     // the most steps that a ray takes
#switch TEXELS    // the size of the texture
#switch BORDERED  // every texture has a border, which linear fetches at the box's faces stay within
#switch ATLAS
#switch COMPACT
#switch LOW
#switch HIGH
#switch BIAS
#switch RADIUS
#switch NODES
#switch UNIT
#switch SLOPES
#switch SMALLEST
#switch FARTHEST
#switch VALUE_SCALE
#switch STEEPNESSES
#switch GUIDE_SLOPE
#switch GUIDE_MARGIN
#switch OFFSETS
#switch ORDERS

// The minimum corner of each prop's bounding box.
const vec3 BOX_MIN[PROPS] = vec3[PROPS](LOW);
// The maximum corner of each bounding box.
const vec3 BOX_MAX[PROPS] = vec3[PROPS](HIGH);
// The most steps that a ray may take.
const int MAX_STEPS = STEPS;
// Multiplies how far a shaded point may lie inside a prop without being shadowed by it.
const float SHADOW_BIAS_SCALE = 1.0;
// Multiplies how far away a prop may be and still occlude a point.
const float OCCLUSION_RADIUS_SCALE = 1.0;
// Set this to 1 if the engine stores each slice of the texture with its last row first, as Unity does.
const int FLIP_ROWS = 0;

const ivec3 ATLAS_SIZE = TEXELS;                            // the texture's size
const ivec3 CORNER[PROPS] = ivec3[PROPS](OFFSETS);          // each prop's first texel
const int AXES[PROPS] = int[PROPS](ORDERS);                 // the order of its axes in the texture
const ivec3 SIZE[PROPS] = ivec3[PROPS](NODES);              // its count of nodes
const vec3 SPACING[PROPS] = vec3[PROPS](UNIT);              // the distance between its nodes
const float CELL[PROPS] = float[PROPS](SMALLEST);           // the shortest side of a cell
const float REACH[PROPS] = float[PROPS](FARTHEST);          // the greatest distance that is trusted
const float SHADOW_BIAS[PROPS] = float[PROPS](BIAS);        // its shadow bias
const float OCCLUSION_RADIUS[PROPS] = float[PROPS](RADIUS); // its radius of occlusion
const float SCALE[PROPS] = float[PROPS](VALUE_SCALE);       // the factor from a texel to a distance
const float STEEPNESS[PROPS] = float[PROPS](STEEPNESSES);   // the usual length of its gradient
const float SLOPE[PROPS] = float[PROPS](GUIDE_SLOPE);       // the most that a texel changes over a cell
const float MARGIN[PROPS] = float[PROPS](GUIDE_MARGIN);     // the most that a linear fetch may read too high
#if COMPACT
const vec3 SLOPE_SCALE[PROPS] = vec3[PROPS](SLOPES);        // the scale of its packed gradients
#define SLOPE_SCALE SLOPE_SCALE[prop]
#else
#define SLOPE_SCALE vec3(1.0)
#endif
#if BORDERED
#define INSET 0.0
#else
const float INSET = 0.004;  // in cells: fetches stay this far within a box, so that none blends two props
#endif

/// The linker hands this on to each function that needs it.
int prop;
#define BOX_MIN BOX_MIN[prop]
#define BOX_MAX BOX_MAX[prop]
#define CORNER CORNER[prop]
#define AXES AXES[prop]
#define SIZE SIZE[prop]
#define SPACING SPACING[prop]
#define CELL CELL[prop]
#define REACH REACH[prop]
#define SHADOW_BIAS (SHADOW_BIAS_SCALE * SHADOW_BIAS[prop])
#define OCCLUSION_RADIUS (OCCLUSION_RADIUS_SCALE * OCCLUSION_RADIUS[prop])
#define SCALE SCALE[prop]
#define STEEPNESS STEEPNESS[prop]
#define SLOPE SLOPE[prop]
#define MARGIN MARGIN[prop]

#include "trace/sphere.glsl"
#include "trace/solid_queries.glsl"
#include "trace/occlusion.glsl"
