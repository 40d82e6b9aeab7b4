"""The rectangles that tile the cube: their axes, samples, shapes, size classes, hulls and indices."""
