"""Figures for speed, memory and accuracy. Each topic is a module with `run()`."""
