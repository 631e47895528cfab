"""evifuse beside the R tools, on the same data in the same run: `python -m benchmarks`."""

import os

# One thread each, here and in every child. NumPy reads these when it is first imported.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
