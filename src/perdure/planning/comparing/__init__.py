"""A few systems, ranked side by side."""
