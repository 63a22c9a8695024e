// The nearest triangle at each pixel, with no depth buffer. One pass blends to the greatest height
// towards the viewer, and a second keeps the triangle that has it.
#switch NORMALS  // this is the second pass

uniform sampler2D heights;
in float height;
flat in vec3 normal;
out vec4 result;

void main() {
    result = vec4(height);
#if NORMALS
    if (height < texelFetch(heights, ivec2(gl_FragCoord.xy), 0).r - 2e-6) discard;
    result.xyz = normal / max(max(max(abs(normal.x), abs(normal.y)), abs(normal.z)), 1e-37);
#endif
}
