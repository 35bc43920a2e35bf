"""The configuration file: its keys, and reading it."""
