"""Where the body should be: the reference, and the maneuvers that make it."""
