"""A smaller problem with the same optimum, and the best order of it so far."""
