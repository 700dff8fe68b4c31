"""Linear programs: local fronts on GLOP, and convex fronts and lower bounds on HiGHS."""
