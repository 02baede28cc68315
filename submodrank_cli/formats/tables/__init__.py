"""CSV, xlsx and Parquet, as long tables, matrices and side tables."""
