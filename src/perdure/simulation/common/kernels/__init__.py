"""Kernels that both simulators use. No kernel allocates: callers pass in every array."""
