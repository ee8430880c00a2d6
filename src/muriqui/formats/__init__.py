"""Model files: AMPL .nl, scalar GAMS and OSiL."""
