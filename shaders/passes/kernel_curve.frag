// A kernel's value at evenly spaced points, from one end of its taps to the other.
#include "sampling/kernel.glsl"

uniform float spacing;
out vec4 result;

void main() {
    result = vec4(kernel_at(floor(gl_FragCoord.x) * spacing - 0.5 * float(KERNEL_TAPS)));
}
