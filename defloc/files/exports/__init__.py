"""An answer for other programs: as a table, as layers for a GIS, or on a networkx graph."""
