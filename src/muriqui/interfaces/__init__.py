"""Ways to call the solver: the command line, AMPL, Pyomo and SciPy's style."""
