// Resizes by taking the nearest sample, with no arithmetic, so that every bit is kept.
#include "passes/pixel.glsl"

#switch BITS  // the texels are unsigned integers

#if !BITS
uniform Sampler source;
out vec4 result;
#elif DIM == 2
uniform usampler2D source;
out uvec4 result;
#else
uniform usampler3D source;
out uvec4 result;
#endif
uniform sampler2D x_places, y_places, z_places;  // red is the sample that each pixel takes
uniform Cell start;

void main() {
    ivec3 pixel = ivec3(gl_FragCoord.xy, slice);
    ivec3 texel = ivec3(texelFetch(x_places, ivec2(pixel.x, 0), 0).r,
                        texelFetch(y_places, ivec2(pixel.y, 0), 0).r,
                        texelFetch(z_places, ivec2(pixel.z, 0), 0).r);
    result = texelFetch(source, Cell(texel) + start, 0);
}
