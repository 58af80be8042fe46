"""Row-weighting local search, as for set covering, with rows generated as they are needed."""
