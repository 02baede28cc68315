"""What a table's columns mean: long tables, matrices and side tables, and advice where that is in doubt."""
