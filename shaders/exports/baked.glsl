/// The shader of one baked field, in the field's own units. Its public names are the `entry*` functions,
/// and the constants with a comment above them. export/baked.py gives these switches their values.
#switch DIM
#switch LOW       // the minimum corner of the surface's bounding box
#switch HIGH      // the maximum corner
#switch STEPS     // the most steps that a ray takes
#switch BIAS      // the default shadow bias
#switch RADIUS    // the default radius of occlusion
#switch NODES     // the node count along each of the texture's axes
#switch UNIT      // the size of one unit of grid space, along each axis
#switch SLOPES    // the slope_scale of a compact field
#switch SMALLEST  // the shortest side of a cell
#switch FARTHEST  // the greatest clearance that is used, or can be trusted

// The minimum corner of the surface's bounding box.
const vec3 BOX_MIN = LOW;
// The maximum corner of the bounding box.
const vec3 BOX_MAX = HIGH;
// The most steps that a ray may take.
const int MAX_STEPS = STEPS;
// How far a shaded point may lie inside the surface without being shadowed by it.
const float SHADOW_BIAS = BIAS;
// How far away a surface may be and still occlude a point.
const float OCCLUSION_RADIUS = RADIUS;

#include "sampling/space.glsl"
const Cell SIZE = NODES;    // in nodes
const vec3 SPACING = UNIT;  // of the nodes
const float CELL = SMALLEST;      // the shortest side of a cell
const float REACH = FARTHEST;     // the greatest distance that shadows and occlusion trust
#define SLOPE_SCALE SLOPES

#if DIM == 2
#switch START    // the position of the first node, at the height that a texel of zero stands for
#switch LEVELS   // `levels` in trace/heightfield.glsl
#switch HEIGHTS  // `height_range` in trace/heightfield.glsl
const vec3 ORIGIN = START;  // the first node, at the height of a texel of zero
#define HEIGHT_RANGE HEIGHTS
#include "trace/terrain_queries.glsl"
#else
#switch VALUE_SCALE  // converts a texel to the field's value
#switch STEEPNESS    // the typical gradient magnitude, in the field's own units
#switch GUIDE_SLOPE  // as in trace/guide.glsl
#switch GUIDE_MARGIN
const float SCALE = VALUE_SCALE;    // from a texel to a distance
const float SLOPE = GUIDE_SLOPE;    // the most that a texel changes over a cell
const float MARGIN = GUIDE_MARGIN;  // the most that a plain linear fetch may read too high
#include "trace/sphere.glsl"
#include "trace/solid_queries.glsl"
#endif
#include "trace/occlusion.glsl"
