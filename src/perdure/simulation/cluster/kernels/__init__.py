"""The compiled core of the cluster simulator."""
