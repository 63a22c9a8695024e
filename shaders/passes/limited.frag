// One axis of a resize with antiringing, with the weights that passes/table.frag made.
#include "sampling/software.glsl"
#include "sampling/edge.glsl"
#include "sampling/antiring.glsl"
#include "passes/pixel.glsl"
#include "passes/output.glsl"

#switch AXIS     // 0 for x, 1 for y, 2 for z. Its edge rule is EDGE_X.
#switch LAST     // this pass writes results, and not linear colour
#switch WIDENED  // the axis shrinks

uniform Sampler source;
uniform vec4 fill;
uniform sampler2D table, places;
uniform int start;      // the texel from which `places` counts
uniform int size;       // the source's size along the axis
uniform int count;      // the number of taps
uniform float spacing;  // between widened taps, in the kernel's units
out vec4 result;

void main() {
    Cell pixel = this_pixel(), texel = pixel;
    vec4 place = texelFetch(places, ivec2(pixel[AXIS], 0), 0);
    int first = start + int(place.x);
    Run run = empty_run();
    for (int i = 0; i < count; i++) {
        vec4 entry = texelFetch(table, ivec2(pixel[AXIS], (i + 1) >> 2), 0);
        float weight = dot(entry, vec4(equal(ivec4((i + 1) & 3), ivec4(0, 1, 2, 3))));
#if WIDENED
        float tap_distance = abs(place.y - float(i) * spacing), decides = weight;
#else
        float tap_distance = abs(float(i) - 0.5 * float(count - 1));
        float decides = float(KERNEL_SLIDES == 1 || i == int(place.z - place.x));
#endif
        texel[AXIS] = edge_texel(Cell(first + i), Cell(size)).x;
        add_to(run, tap(source, 0, texel, fill), weight, tap_distance, decides);
    }
    result = result_of(run);
#if LAST
    result = finished(result, gaps_in(result));
#endif
}
