"""One module for each kind of row that the LP generates."""
