"""`solve`, `evaluate` and `compare`: the methods wired together, and their results."""
