"""A solver for mixed-integer nonlinear programs, convex ones first."""
