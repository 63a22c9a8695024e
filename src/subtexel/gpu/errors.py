"""The exception for OpenGL failures."""


class DeviceError(RuntimeError):
    """OpenGL is unavailable, or a GL call or a shader failed."""
