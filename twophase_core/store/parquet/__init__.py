"""Results in the Parquet folder."""
