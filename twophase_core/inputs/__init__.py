"""Tables, queries, files and feeds to a validated network and the day's closures."""
