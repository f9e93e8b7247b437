"""The stored form of an experiment: finished pieces of work, and result.nc."""
