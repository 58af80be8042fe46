"""What every reader takes and returns."""
