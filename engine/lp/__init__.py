"""Linear programs on GLOP: local fronts, convex fronts and lower bounds."""
