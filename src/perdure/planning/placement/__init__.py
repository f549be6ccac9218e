"""Which drive should hold each symbol of a code."""
