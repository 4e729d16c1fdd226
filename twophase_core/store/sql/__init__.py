"""Results in a database."""
