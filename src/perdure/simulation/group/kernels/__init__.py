"""The compiled core of the group simulator."""
