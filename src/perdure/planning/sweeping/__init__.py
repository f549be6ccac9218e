"""Assessing systems over the values of one or two keys."""
