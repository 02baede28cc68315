"""CSV, xlsx, Parquet and JSON records as a `Table` of cells. What the columns mean is for `layouts`."""
