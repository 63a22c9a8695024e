"""From a mesh file, or its vertices and faces, to one solid that distances can be measured to."""
