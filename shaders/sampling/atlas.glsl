/// Where a field's texels are in its texture. A bake of several props packs them all into one, each with
/// its axes in whichever order packs best. exports/baked_props.glsl has the constants for that.
#switch ATLAS
#if ATLAS
// A vector's components, in the order of the texture's axes.
vec3 stored(vec3 v) {
    vec3 swapped = AXES >= 3 ? v.xzy : v;
    return AXES % 3 == 1 ? swapped.yzx : AXES % 3 == 2 ? swapped.zxy : swapped;
}

// A vector's components, back in the order of the prop's own axes.
vec3 unstored(vec3 v) {
    vec3 turned = AXES % 3 == 1 ? v.zxy : AXES % 3 == 2 ? v.yzx : v;
    return AXES >= 3 ? turned.xzy : turned;
}

// The texture coordinates of a position among a prop's texels.
vec3 texture_coordinates(vec3 position, ivec3 size) {
    vec3 uvw = (position + vec3(CORNER)) / vec3(ATLAS_SIZE);
    return FLIP_ROWS == 0 ? uvw : vec3(uvw.x, 1.0 - uvw.y, uvw.z);
}

vec3 texture_direction(vec3 direction, ivec3 size) {
    return direction * vec3(1.0, FLIP_ROWS == 0 ? 1.0 : -1.0, 1.0) / vec3(ATLAS_SIZE);
}

// The texture's index of one of a prop's texels.
ivec3 texture_index(ivec3 texel) {
    ivec3 index = texel + CORNER;
    return FLIP_ROWS == 0 ? index : ivec3(index.x, ATLAS_SIZE.y - 1 - index.y, index.z);
}
#else
#define INSET 0.0
vec3 stored(vec3 v) { return v; }
vec3 unstored(vec3 v) { return v; }
Point texture_coordinates(Point position, Cell size) { return position / Point(size); }
Point texture_direction(Point direction, Cell size) { return direction / Point(size); }
Cell texture_index(Cell texel) { return texel; }
#endif
