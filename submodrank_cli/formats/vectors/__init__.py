"""Candidates that come with vectors, or with their similarities, in place of functions."""
