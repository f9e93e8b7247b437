"""Computes an experiment: in this process, in local workers, or through a Hydra launcher."""
