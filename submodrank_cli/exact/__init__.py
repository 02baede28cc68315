"""`exact`: dynamic programming over subsets and over prefixes."""
