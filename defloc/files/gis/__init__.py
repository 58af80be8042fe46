"""GIS line layers and rasters, and their coordinate systems."""
