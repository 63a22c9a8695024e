"""`subtexel check`: every family of shader, on this device, against `reference`."""
