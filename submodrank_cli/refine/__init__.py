"""`refine`: simulated annealing on orders."""
