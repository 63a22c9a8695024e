"""Picture, array and texture files: one module for each format."""
