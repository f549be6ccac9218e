"""How likely a storage system is to lose data, how much, and why."""
