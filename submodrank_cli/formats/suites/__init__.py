"""What test tools write: coverage and durations."""
