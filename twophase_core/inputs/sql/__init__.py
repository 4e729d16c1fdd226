"""Tables and queries as sheets."""
