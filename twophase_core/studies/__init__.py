"""Many scenarios, and their rows: the day, sweeps, worst sets, risk and protection."""
