"""Topics, publishing and what arrives from the broker."""
