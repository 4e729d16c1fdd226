"""Result tables to Parquet and SQL, and back."""
