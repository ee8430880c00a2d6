"""What makes the relaxation of non-convex terms stronger than their own envelopes."""
