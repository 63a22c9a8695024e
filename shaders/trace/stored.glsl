/// STORED_ZERO is the texel value that means 0. A fitted field may be UNORM, with 0 at the middle code.
#switch BITS  // per channel of a fitted field's own textures, or 0 for any other texture
#if BITS == 8
#define STORED_ZERO (128.0 / 255.0)
#elif BITS == 16
#define STORED_ZERO (32768.0 / 65535.0)
#else
#define STORED_ZERO 0.0
#endif
