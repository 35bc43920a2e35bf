"""Physical constants, exact in the 2019 SI."""

ZERO_CELSIUS_K = 273.15
BOLTZMANN_J_PER_K = 1.380649e-23
ELEMENTARY_CHARGE_C = 1.602176634e-19
VOLTS_PER_KELVIN = BOLTZMANN_J_PER_K / ELEMENTARY_CHARGE_C
"""k/q: the thermal voltage of one kelvin."""
