"""Questions about a system beside its chance of loss."""
