"""Speed, as ratios to peers timed in the same run, and the figures that docs/models quotes."""

import os

# One thread each. This must come before numpy is imported.
for _pool in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ[_pool] = "1"
