"""Copies between NumPy arrays and C++ vectors; used from Cython alone."""
