"""Hearthwatt: runs a home's gas, heat and electricity at the lowest cost."""

import os

# The matrices here are small, and OpenBLAS's idle threads would spin on the cores that other plans need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
