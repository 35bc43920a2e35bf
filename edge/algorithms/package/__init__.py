"""Steady heat flow in a transistor's package, by finite elements. The daemon needs none of it."""
