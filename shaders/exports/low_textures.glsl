/// The textures that a depth-aware export takes. `low` stands in for one that is never read.
#if DEPTH_IN_ALPHA
#define VALUES sampler2D low
#define LOW_DEPTH low
#else
#define VALUES sampler2D low, Depths low_depth
#define LOW_DEPTH low_depth
#endif
#if NORMALS
#define TEXTURES VALUES, sampler2D low_normal
#define LOW_NORMAL low_normal
#define PIXEL float depth, vec3 normal
#define NORMAL normal
#else
#define TEXTURES VALUES
#define LOW_NORMAL low
#define PIXEL float depth
#define NORMAL vec3(0.0)
#endif
