#include "sampling/space.glsl"

uniform int slice;  // a volume is drawn one slice at a time

// The texel that this fragment writes.
Cell this_pixel() {
    return Cell(ivec3(gl_FragCoord.xy, slice));
}
