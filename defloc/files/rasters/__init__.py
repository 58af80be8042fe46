"""Rasters: opening them, what their cells mean, and the network of their cells."""
