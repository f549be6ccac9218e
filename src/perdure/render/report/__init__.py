"""One self-contained page for a design review, and the pictures on it."""
