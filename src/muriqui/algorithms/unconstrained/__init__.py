"""Local methods for a function with no constraint but bounds. Importing them imports SciPy."""
