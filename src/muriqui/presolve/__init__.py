"""From the user's problem to the one that the algorithms solve, and back."""
