"""The read-only page and `/metrics`. Only `listener` may be imported without the `web` extra."""
