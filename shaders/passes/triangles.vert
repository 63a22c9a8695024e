// A mesh's triangles, from no buffer: `corners` holds three texels for each, row after row.
uniform sampler2D corners;
uniform mat4 to_clip;
uniform vec3 toward;  // the unit vector that points at the viewer
invariant gl_Position;
out float height;
flat out vec3 normal;

void main() {
    int width = textureSize(corners, 0).x, first = gl_VertexID / 3 * 3;
    vec3 points[3];
    for (int n = 0; n < 3; n++) points[n] = texelFetch(corners, ivec2(first % width + n, first / width), 0).xyz;
    vec3 place = points[gl_VertexID - first];
    normal = cross(points[1] - points[0], points[2] - points[0]);
    height = dot(place, toward) + 2.0;  // the mesh lies in a unit ball, so this is never 0
    gl_Position = to_clip * vec4(place, 1.0);
}
