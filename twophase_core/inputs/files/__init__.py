"""CSV files, workbooks and Parquet as sheets."""
