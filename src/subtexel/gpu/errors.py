"""What goes wrong with OpenGL."""


class DeviceError(RuntimeError):
    """OpenGL is unavailable, or a GL call or a shader failed."""
