import os

# As the command does. Tests run side by side, and BLAS threads would fight over the cores.
for library in ("OPENBLAS", "MKL", "OMP"):
    os.environ[f"{library}_NUM_THREADS"] = "1"
