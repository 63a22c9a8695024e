// Reads nothing: the cost of a pass itself.
out vec4 result;

void main() {
    result = vec4(fract(gl_FragCoord.xy / 256.0), 0.0, 1.0);
}
