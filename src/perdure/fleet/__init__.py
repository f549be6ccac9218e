"""Field records to failure rates and lifetimes."""
