"""The compiled code. Nothing here allocates: callers pass in every array."""
