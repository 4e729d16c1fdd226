"""Products that together overfill a route: a linear program, for HiGHS."""
