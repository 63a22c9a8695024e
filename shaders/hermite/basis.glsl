// The Hermite polynomials on [0, 1] (Ban and Valasek, section 3.2).
// w[k] holds the weights of the k-th derivative: .x at node 0, .y at node 1.
void hermite_weights(float t, out vec2 w[ORDER + 1]) {
    float s = 1.0 - t;
#if ORDER == 0
    w[0] = vec2(s, t);
#elif ORDER == 1
    float blend = t * t * (3.0 - 2.0 * t);
    w[0] = vec2(1.0 - blend, blend);
    w[1] = t * s * vec2(s, -t);
#else
    float blend = t * t * t * (10.0 + t * (6.0 * t - 15.0));
    w[0] = vec2(1.0 - blend, blend);
    w[1] = t * s * vec2(s * s * (1.0 + 3.0 * t), -t * t * (1.0 + 3.0 * s));
    w[2] = 0.5 * t * t * s * s * vec2(s, t);
#endif
}

// The derivatives of the Hermite polynomials with respect to t.
void hermite_slopes(float t, out vec2 d[ORDER + 1]) {
#if ORDER == 0
    d[0] = vec2(-1.0, 1.0);
#elif ORDER == 1
    float s = 1.0 - t;
    d[0] = 6.0 * t * s * vec2(-1.0, 1.0);
    d[1] = vec2(s * (1.0 - 3.0 * t), t * (1.0 - 3.0 * s));
#else
    float s = 1.0 - t;
    d[0] = 30.0 * t * t * s * s * vec2(-1.0, 1.0);
    d[1] = vec2(s * s * (1.0 + t * (2.0 - 15.0 * t)), t * t * (1.0 + s * (2.0 - 15.0 * s)));
    d[2] = t * s * vec2(s * (1.0 - 2.5 * t), t * (2.5 * s - 1.0));
#endif
}
