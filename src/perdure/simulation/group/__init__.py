"""Simulating groups, whose drives are independent of all others."""
