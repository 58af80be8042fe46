"""Keeps the public names of `defloc.questions.sweep` importable from this module too."""

from defloc.questions.sweep import Sweep, SweepPoint, sweep

__all__ = ["Sweep", "SweepPoint", "sweep"]
