/// The textures that a depth-aware export takes.
#if DEPTH_IN_ALPHA
#define TEXTURES sampler2D low
#define LOW_DEPTH low
#else
#define TEXTURES sampler2D low, Depths low_depth
#define LOW_DEPTH low_depth
#endif
