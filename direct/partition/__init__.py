"""The rectangles that tile the cube: their samples, shapes, size classes, hulls and indices."""
