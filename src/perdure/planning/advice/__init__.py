"""What the risk is most sensitive to, and what to change."""
