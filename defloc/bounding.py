"""Keeps the public names of `defloc.questions.bound` importable from this module too."""

from defloc.questions.bound import Bounds, BoundStep, bound

__all__ = ["BoundStep", "Bounds", "bound"]
