// One pass of a separable resize. With PACK of 1 to 3, the source has that many channels and
// the result holds a row's numbers four to a texel, so that later passes and the readback
// carry no empty channels.
#include "sampling/software.glsl"
#include "sampling/table.glsl"

uniform sampler2D source;
uniform sampler2D table;
uniform int size;
uniform int table_rows;
uniform vec4 fill;
out vec4 result;

vec4 filtered(int x) {
    return table_filter(source, size, fill, table, table_rows, ivec2(x, gl_FragCoord.y));
}

void main() {
    int x = int(gl_FragCoord.x);
#if PACK == 1
    result = vec4(filtered(4 * x).r, filtered(4 * x + 1).r,
                  filtered(4 * x + 2).r, filtered(4 * x + 3).r);
#elif PACK == 2
    result = vec4(filtered(2 * x).rg, filtered(2 * x + 1).rg);
#elif PACK == 3
    int group = int(gl_FragCoord.x / 3.0);  // three texels hold four pixels
    int phase = x - 3 * group;
    vec3 a = filtered(4 * group + phase).rgb;
    vec3 b = filtered(4 * group + phase + 1).rgb;
    result = phase == 0 ? vec4(a, b.r) : phase == 1 ? vec4(a.gb, b.rg) : vec4(a.b, b);
#else
    result = filtered(x);
#endif
}
