"""A network on a day as one least-cost flow problem, in which routes can be closed."""
