// One raw kernel weight for each request: what the tables of resize are made from.
#include KERNEL

uniform sampler2D requests;  // t, and the tap's number
out float result;

void main() {
    vec2 request = texelFetch(requests, ivec2(gl_FragCoord.xy), 0).xy;
    float w[KERNEL_TAPS];
    kernel_weights(request.x, w);
    result = 0.0;
    for (int i = 0; i < KERNEL_TAPS; i++) {
        if (i == int(request.y)) result = w[i];
    }
}
