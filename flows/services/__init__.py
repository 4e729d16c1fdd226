"""What a run talks to: the terminal, a Prefect server and a Dask cluster."""
