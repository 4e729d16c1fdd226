"""A network, a day's closures, and one plan."""
