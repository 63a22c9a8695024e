/// sampler2DDepth is a placeholder for WGSL's depth texture type. Only the WGSL printer knows it.
#switch DEPTH_TEXTURE
#if DEPTH_TEXTURE
#define Depths sampler2DDepth
#else
#define Depths sampler2D
#endif
