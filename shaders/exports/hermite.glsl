#include "exports/nodes.glsl"
#include "hermite/patch.glsl"

float entry(Nodes nodes, SIZE_ARGUMENTS, Point p, out Point gradient) {
    return hermite_at(nodes, size, SLOPE_SCALE, p, gradient);
}
