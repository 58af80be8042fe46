"""What knows nothing of the problem: arguments, lazy imports, processes, text and atomic writing."""
