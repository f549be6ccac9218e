"""Finding the cheapest layouts that meet a goal."""
