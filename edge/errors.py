"""The errors that cross module boundaries. Each message is written for the user."""

from edge.algorithms.errors import InputError

__all__ = ["BusError", "ConfigError", "DeviceError", "InputError", "MissingExtraError"]


class ConfigError(InputError):
    """The configuration is wrong. The message names the place and the fix."""


class MissingExtraError(InputError):
    """An optional dependency is not installed."""

    def __init__(self, purpose: str, extra: str) -> None:
        super().__init__(
            f"{purpose} needs the '{extra}' extra: "
            f'in a clone of kelvind, run pip install ".[{extra}]" (or deploy/install.sh again)'
        )


class DeviceError(Exception):
    """One device failed. Its channel gives a null, and the device is set up again."""


class BusError(DeviceError):
    """The bus itself failed, so every further transfer of this cycle would fail too."""
