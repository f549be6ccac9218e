"""The literature's closed forms and tables, recomputed."""
