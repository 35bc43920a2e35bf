import pytest

from edge.config.load import load
from edge.config.merge import merge_patch
from edge.errors import ConfigError
from tests.support.daemon import EXAMPLES

SENSOR = '[channels.a]\ndevice = "tmp117"\n'
SMU = '[instruments.smu]\nmodel = "keithley2400"\nport = "/dev/x"\n'


def loaded(tmp_path, text):
    file = tmp_path / "k.toml"
    file.write_text(text)
    return load(file)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("intervall = 1\n" + SENSOR, ["intervall", "did you mean 'interval'"]),
        (SENSOR + "adress = 0x48", ["channels.a.adress", "did you mean 'address'"]),
        ('[channels.a]\ndevise = "tmp117"', ["channels.a.devise", "did you mean 'device'"]),
        ("[channels.a]\naddress = 0x48", ["channels.a", "needs the key 'device'"]),
        (SENSOR + "equilibrium.drif = 1", ["channels.a.equilibrium.drif", "'drift'"]),
        (SENSOR + "uncertainty.x = { uu = 1 }", ["channels.a.uncertainty.x.uu", "'u'"]),
        (SENSOR + "uncertainty.x = { u = -1 }", ["channels.a.uncertainty.x", "negative"]),
        ('[channels.a]\ndevice = "tmp171"', ["channels.a.device", "did you mean 'tmp11"]),
        (SENSOR + '[channels.b]\ndevice = "adt7420"', ["channels.b", "0x48", "channels.a"]),
        (SENSOR + SENSOR.replace(".a", ".b") + "mux = 0x70\nport = 1", ["every port"]),
        (SENSOR + "address = 0x18", ["channels.a.address", "0x48, 0x49, 0x4a, 0x4b"]),
        (SENSOR + "mux = 0x70", ["channels.a", "'port'"]),
        (SENSOR + 'interval = "2"', ["channels.a.interval", "a number"]),
        ("interval = nan\n" + SENSOR, ["interval"]),
        ("interval = 0\n" + SENSOR, ["interval", ">= 0.05"]),
        ('interval = 0.1\n[channels.a]\ndevice = "mcp9808"', ["channels.a", "at least"]),
        ('[channels."a/b"]\ndevice = "tmp117"', ["'a/b'", "letters"]),
        ("interval = 1", ["channels", "none"]),
        ('[channels.q]\ndevice = "bjt"\ninstrument = "smuu"\n' + SMU, ["did you mean 'smu'"]),
        ('[channels.p]\ndevice = "prt"\ninstrument = "smu"\n' + SMU, ["34401a"]),
        ('[channels.p]\ndevice = "prt"', ["channels.p", "'adc' or 'instrument'"]),
        (SENSOR + '[groups.g]\nchannels = ["aa"]', ["groups.g.channels", "did you mean 'a'"]),
        (SENSOR + '[mqtt]\nbroker = "a:b"', ["mqtt.broker", "HOST:PORT"]),
    ],
)
def test_a_mistake_is_named_with_its_place_and_its_fix(tmp_path, text, words):
    with pytest.raises(ConfigError) as raised:
        loaded(tmp_path, text)
    assert [word for word in ["k.toml", *words] if word not in str(raised.value)] == []


def test_an_array_takes_every_combination_with_the_address_changing_fastest():
    channels = load(EXAMPLES / "array64.toml").channels
    places = {name: (each.mux, each.port, each.address) for name, each in channels.items()}
    assert len(set(places.values())) == 64
    assert [places[name] for name in ("uut00", "uut05", "uut63")] == [
        (0x70, 0, 0x48),
        (0x70, 1, 0x49),
        (0x71, 7, 0x4B),
    ]


def test_one_member_of_an_array_can_be_changed_or_left_out(tmp_path):
    array = SENSOR + "address = [0x48, 0x49, 0x4A]\n"
    config = loaded(
        tmp_path, array + "[channels.a01]\ninterval = 9\n[channels.a02]\nenabled = false"
    )
    assert {name: config.interval_s(name) for name in config.channels} == {"a00": 2, "a01": 9}


def test_a_channels_limits_stand_over_the_nodes(tmp_path):
    text = "equilibrium = { window = 60, drift = 1 }\n" + SENSOR + "equilibrium.drift = 0.5"
    limits = loaded(tmp_path, text).limits("a")
    assert (limits.window_s, limits.drift_k_per_min, limits.min_readings) == (60, 0.5, 20)


@pytest.mark.parametrize(
    ("target", "patch", "result"),
    [  # RFC 7386, appendix A
        ({"a": "b"}, {"a": "c"}, {"a": "c"}),
        ({"a": "b", "b": "c"}, {"a": None}, {"b": "c"}),
        ({"a": {"b": "c"}}, {"a": {"b": "d", "c": None}}, {"a": {"b": "d"}}),
        ({"a": [{"b": "c"}]}, {"a": [1]}, {"a": [1]}),
        ({}, {"a": {"bb": {"ccc": None}}}, {"a": {"bb": {}}}),
    ],
)
def test_merge_patch(target, patch, result):
    assert merge_patch(target, patch) == result
