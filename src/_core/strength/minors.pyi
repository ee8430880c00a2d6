"""Used by other compiled modules alone."""
