/// A fitted field's texture may hold whole numbers, which read as 0 to 1. The middle one means 0.
#switch BITS  // of each number in a fitted field's own textures, or 0 for any other
#if BITS == 8
#define STORED_ZERO (128.0 / 255.0)
#elif BITS == 16
#define STORED_ZERO (32768.0 / 65535.0)
#else
#define STORED_ZERO 0.0
#endif
