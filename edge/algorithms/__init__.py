"""Pure numerics in kelvin and SI: no I/O, clock or thread."""
