"""Finding the rows that the LP's solution violates. `rounds` says which kinds a round seeks."""
