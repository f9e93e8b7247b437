"""Plugin contracts, their registry, and the trial in which plugins meet."""
