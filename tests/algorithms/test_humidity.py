import pytest

from edge.algorithms.humidity import dew_point_k, relative_humidity


# Saturation pressures of water in Pa, from the IAPWS steam tables.
@pytest.mark.parametrize(
    ("air_c", "dew_c", "humidity"), [(25, 10, 1228.2 / 3169.9), (40, 5, 872.6 / 7385)]
)
def test_against_the_steam_tables(air_c, dew_c, humidity):
    assert dew_point_k(air_c + 273.15, humidity) == pytest.approx(dew_c + 273.15, abs=0.05)
    assert relative_humidity(air_c + 273.15, dew_c + 273.15) == pytest.approx(humidity, rel=0.003)
