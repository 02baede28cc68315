"""What programs read: CSV, ids, TREC runs and JSON Schemas."""
