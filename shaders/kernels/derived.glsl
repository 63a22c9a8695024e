/// Completes a user's kernel file, which has only KERNEL_TAPS and kernel_at. filters/kernel_files.py
/// puts own_ before the file's names, measures it, and defines what it found:
///   KERNEL_GAIN        scales it so that its weights sum to about 1
///   KERNEL_LEAST       0 if no weight is negative, so that rounding cannot make one so
///   KERNEL_FIRST_TAPS  the first tap of each linear fetch, and KERNEL_LAST_TAPS its last
Point kernel_within(Point x) {
#if DIM == 1
    return own_kernel_at(x);
#elif DIM == 2
    return vec2(own_kernel_at(x.x), own_kernel_at(x.y));
#else
    return vec3(own_kernel_at(x.x), own_kernel_at(x.y), own_kernel_at(x.z));
#endif
}

/// The file need not say that it is 0 beyond its taps.
Point kernel_at(Point x) {
    float radius = 0.5 * float(KERNEL_TAPS);
    Point support = step(-radius, x) - step(radius, x);
    return KERNEL_GAIN * support * kernel_within(clamp(x, -radius, radius));
}

void kernel_weights(Point t, out Point w[KERNEL_TAPS]) {
    Point total = Point(0.0);
    for (int i = 0; i < KERNEL_TAPS; i++) {
        w[i] = kernel_within(t - float(i - (KERNEL_TAPS - 1) / 2));
#ifdef KERNEL_LEAST
        w[i] = max(KERNEL_GAIN * w[i], KERNEL_LEAST);
#endif
        total += w[i];
    }
    for (int j = 0; j < KERNEL_TAPS; j++) w[j] /= total;
}

// Each slope is that of a parabola through three weights. They stay within one half of a texel,
// since a kernel may have a kink at either end of that.
void kernel_slopes(Point t, out Point d[KERNEL_TAPS]) {
    const float STEP = 1.0 / 128.0;
    Point start = 0.5 * min(floor(2.0 * t), float(1 - KERNEL_TAPS % 2));
    Point middle = clamp(t, start + 1.01 * STEP, start + 0.5 - 1.01 * STEP);
    Point before[KERNEL_TAPS], at[KERNEL_TAPS], after[KERNEL_TAPS];
    kernel_weights(middle - STEP, before);
    kernel_weights(middle, at);
    kernel_weights(middle + STEP, after);
    for (int i = 0; i < KERNEL_TAPS; i++) {
        Point bend = (after[i] - at[i]) - (at[i] - before[i]);
        d[i] = (0.5 * (after[i] - before[i]) + (t - middle) / STEP * bend) / STEP;
    }
}

#ifdef KERNEL_FETCHES
// Two adjacent taps whose weights have the same sign merge into one linear fetch at their centroid.
void kernel_fetches(Point t, out Point offset[KERNEL_FETCHES], out Point gain[KERNEL_FETCHES]) {
    int starts[KERNEL_FETCHES] = int[KERNEL_FETCHES](KERNEL_FIRST_TAPS);
    int ends[KERNEL_FETCHES] = int[KERNEL_FETCHES](KERNEL_LAST_TAPS);
    Point w[KERNEL_TAPS];
    kernel_weights(t, w);
    for (int n = 0; n < KERNEL_FETCHES; n++) {
        int first = starts[n], last = ends[n];
        Point second = float(last - first) * w[last];
        gain[n] = w[first] + second;
        offset[n] = float(first - (KERNEL_TAPS - 1) / 2) + abs(second) / max(abs(w[first]) + abs(second), 1e-20);
    }
}
#endif
