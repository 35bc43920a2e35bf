"""Putting a channel's devices on the simulated bench: one module for each kind, with `fit`."""
