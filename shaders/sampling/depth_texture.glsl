/// WGSL has a type of its own for a depth buffer. Only its printer knows the name that stands for that.
#switch DEPTH_TEXTURE
#if DEPTH_TEXTURE
#define Depths sampler2DDepth
#else
#define Depths sampler2D
#endif
