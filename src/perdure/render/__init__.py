"""Results as they are shown: on a terminal, or as JSON."""
