"""The keys of `[channels.NAME]` that each kind of channel adds."""
