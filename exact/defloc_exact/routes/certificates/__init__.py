"""Proofs as the solver keeps them, and as they are written for the checker."""
