"""How much of the time data is out of reach, though it is not lost."""
