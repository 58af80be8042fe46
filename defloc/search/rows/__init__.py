"""Routes as rows: the reduced network, separation, and the rows themselves. The LP uses these too."""
