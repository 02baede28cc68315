"""Our own JSON format."""
