"""Simulating clusters, whose drives are not independent."""
