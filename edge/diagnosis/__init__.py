"""Finding what is connected, and what is wrong with it: `scan` and `doctor`."""
