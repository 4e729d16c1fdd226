"""Many closure sets: sweeps, worst sets, protection and samples."""
