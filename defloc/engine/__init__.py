"""A solve in progress: the run, its supervision, and finding methods."""
