"""How the LP stores its rows, and where each came from."""
