"""From `[stage]` to its driver."""

from edge.actuators.stage import Mechanics, Pins, Stage
from edge.clock import Clock
from edge.config import stage as keys
from edge.errors import ConfigError, DeviceError, InputError, MissingExtraError
from edge.runtime.hardware import Hardware


def open_stage(table: keys.Stage, hardware: Hardware, clock: Clock) -> Stage:
    """Claims the lines, with the motor off."""
    pins = Pins(
        step=table.step_pin,
        direction=table.direction_pin,
        enable=table.enable_pin,
        home=table.home_pin,
        limit=table.limit_pin,
        reverse=table.reverse,
        pressed_level=table.switches == "normally_closed",
    )
    mechanics = Mechanics(
        steps_per_m=table.steps_per_mm * 1e3,
        home_m=table.home / 1e3,
        min_m=table.min / 1e3,
        max_m=table.max / 1e3,
        speed_m_per_s=table.speed / 1e3,
        acceleration_m_per_s2=table.acceleration / 1e3,
        backlash_m=table.backlash / 1e3,
    )
    try:
        return Stage(hardware.gpio(table.gpio, table.chip), pins, mechanics, clock)
    except MissingExtraError:
        raise
    except (DeviceError, InputError) as error:
        raise ConfigError(f"stage: {error}") from None
