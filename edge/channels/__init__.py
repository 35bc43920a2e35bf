"""A driver plus an algorithm gives measurements."""
