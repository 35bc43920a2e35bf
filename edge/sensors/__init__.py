"""One driver a file: bytes in, physical quantities and the datasheet's accuracy out."""
