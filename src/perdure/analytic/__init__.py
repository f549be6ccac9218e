"""The methods that sample nothing."""
