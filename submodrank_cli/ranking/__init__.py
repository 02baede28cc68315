"""Orders in one pass: the paper's two algorithms, and the baselines."""
