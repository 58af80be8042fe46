"""From a network that has been read to an instance: sources, cores, budgets and candidates."""
