"""Run units of work in supervised processes, on this machine or through Dask."""
