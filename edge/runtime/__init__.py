"""The running daemon: its workers, its writer, and what holds them together."""
