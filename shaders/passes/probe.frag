// Reads a ramp from 0 to 1 through the texture unit, to see how finely it filters.
uniform sampler2D ramp;  // two texels
uniform float count;
out vec4 result;

void main() {
    result = textureLod(ramp, vec2(0.25 + 0.5 * gl_FragCoord.x / count, 0.5), 0.0);
}
