"""Benchmarks of speed, against peers timed in the same run, and of the models' accuracy."""

import os

# Limit each numerical library to one thread. This works only before numpy is imported.
for _pool in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ[_pool] = "1"
