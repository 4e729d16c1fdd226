"""What a run talks to: the terminal, its stores, alerts, a Prefect server and a Dask cluster."""
