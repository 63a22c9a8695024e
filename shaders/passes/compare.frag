// The viewer's picture: two sides at a divider, or their difference. Their row 0 is the top.
uniform sampler2D left, right;
uniform sampler2D linear_ramp;
uniform vec2 origin;    // of the picture in the target
uniform vec2 to_texel;  // from pixels to the sides' texels, which are larger while dragging
uniform vec2 flip;      // a pixel's row is flip.x + flip.y * y
uniform float divider;
uniform float gain;     // of the difference, or 0 to show the sides
out vec4 result;

void main() {
    vec2 pixel = gl_FragCoord.xy - origin;
    pixel.y = flip.x + flip.y * pixel.y;
    ivec2 texel = ivec2(pixel * to_texel);
    vec3 a = texelFetch(left, texel, 0).rgb;
    vec3 b = texelFetch(right, texel, 0).rgb;
    result = vec4(pixel.x < divider ? a : b, 1.0);
    if (gain > 0.0) {
        vec3 diff = abs(a - b);
        result = textureLod(linear_ramp, vec2(gain * max(diff.r, max(diff.g, diff.b)), 0.5), 0.0);
    }
}
