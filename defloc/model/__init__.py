"""The problem as the solvers see it: labels, exact numbers, checked fields, and the network in ticks."""
