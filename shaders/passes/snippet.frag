// Calls an exported snippet once for each texel of `inputs`, for `subtexel check`.
#switch SNIPPET  // the snippet's file
#switch ENTRY    // the snippet's function
#switch FAMILY   // which arguments the function takes
#include SNIPPET

uniform sampler2D inputs;
out vec4 result;

#if FAMILY == FAMILY_FILTER
uniform sampler2D tex;
uniform ivec2 size;

vec4 call(vec4 given) {
    return ENTRY(tex, size, given.xy);
}
#elif FAMILY == FAMILY_COVERAGE
uniform sampler2D tex;
uniform ivec2 size;

vec4 call(vec4 given) {
    return vec4(ENTRY(tex, size, given.xy, given.z, given.w));
}
#elif FAMILY == FAMILY_UPSAMPLE
uniform sampler2D low, low_depth;
uniform ivec2 size;

vec4 call(vec4 given) {
    return ENTRY(low, low_depth, size, given.xy, given.z, given.w);
}
#elif FAMILY == FAMILY_HEIGHTFIELD
uniform sampler2D nodes, bounds;
uniform ivec2 size;
uniform int levels;
uniform vec2 height_range;
uniform vec3 origin;

vec4 call(vec4 given) {
    vec2 gradient;
    float t = ENTRY(nodes, bounds, size, levels, height_range, origin, given.xyz, gradient);
    return vec4(t, -gradient.x, 1.0, -gradient.y);
}
#elif FAMILY == FAMILY_DISTANCE
uniform sampler3D nodes, linear_guide;
uniform ivec3 size;
uniform float guide_slope;
uniform vec3 origin;

vec4 call(vec4 given) {
    vec3 gradient;
    float t = ENTRY(nodes, linear_guide, size, guide_slope, origin, given.xyz, gradient);
    return vec4(t, gradient);
}
#endif

void main() {
    result = call(texelFetch(inputs, ivec2(gl_FragCoord.xy), 0));
}
