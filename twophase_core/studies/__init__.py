"""Many scenarios, and their rows: the day, sweeps and worst sets."""
