"""The primal heuristic, `cover-tabu`: row weighting and large-neighbourhood search, on the rows of routes."""
