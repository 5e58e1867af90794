"""Measurements. Run one with `python -m benchmarks.NAME`."""

import app  # noqa: F401  (it sets the number of threads before numpy loads)
