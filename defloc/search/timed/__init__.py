"""The search on timed networks."""
