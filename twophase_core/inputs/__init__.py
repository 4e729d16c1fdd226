"""Settings, tables, queries and files to a validated network and the day's closures."""
