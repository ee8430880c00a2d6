"""The one-argument operators; used from Cython alone."""
