"""The table in 3-D. Lengths are those of the picture, in body axes: x forward, z down."""
