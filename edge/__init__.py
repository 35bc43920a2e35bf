"""kelvind: a temperature daemon that publishes every reading with its uncertainty."""

__version__ = "0.1.0"
