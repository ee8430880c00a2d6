"""The root, the nodes and the splits of spatial branch-and-bound."""
