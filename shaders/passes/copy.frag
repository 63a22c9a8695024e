// Copies a texture, or a part of one.
uniform sampler2D source;
uniform ivec2 offset;  // source texel = target texel + offset
out vec4 result;

void main() {
    result = texelFetch(source, ivec2(gl_FragCoord.xy) + offset, 0);
}
