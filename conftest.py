"""Settings for the tests, the doctests and nbval's kernels."""

import os

from hypothesis import settings

os.environ["SIMSELECT_PROGRESS"] = "0"  # a bar would put timings into the outputs that nbval checks
os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ.pop("MPLBACKEND", None)
settings.register_profile("quick", max_examples=25, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")
