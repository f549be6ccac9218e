"""What the simulators of groups and of clusters share."""
