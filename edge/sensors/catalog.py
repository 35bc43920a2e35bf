"""The digital sensors, by the name that a configuration gives them."""

from collections.abc import Mapping

from edge.sensors import adt7420, mcp9808, sht4x, stts22h, tmp117
from edge.sensors.digital import Model

DIGITAL: Mapping[str, Model] = {
    "tmp117": tmp117.TMP117,
    "tmp119": tmp117.TMP119,
    "adt7420": adt7420.ADT7420,
    "mcp9808": mcp9808.MCP9808,
    "stts22h": stts22h.STTS22H,
    "sht40": sht4x.SHT40,
    "sht41": sht4x.SHT41,
    "sht45": sht4x.SHT45,
    "sht4x": sht4x.SHT4X,
}
