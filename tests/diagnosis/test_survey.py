import copy
import errno
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.buses.i2c import I2cBus, Location
from edge.clock import ManualClock
from edge.config.load import load, parse
from edge.diagnosis.machine import Machine
from edge.diagnosis.proposal import propose
from edge.diagnosis.survey import Found, Survey, survey_machine
from edge.errors import InputError
from edge.sensors.ads122c04 import Ads122c04, Setup
from edge.sim.ads1115 import SimulatedAds1115
from edge.sim.bench import SimulatedBench, numpy_rng
from edge.sim.i2c import SimulatedMux
from tests.support.daemon import EXAMPLES, ROOT, configuration

STATE = ("_registers", "_config", "_control", "_resolution", "_powered_down", "_converting")
STATE += ("_ready", "_boots_at", "_is_first")


class Stranger:
    def __init__(self):
        self.written = b""

    def transfer(self, write, read):
        self.written += write
        return b"\x5a" * read


def bench_of(toml):
    return SimulatedBench(configuration(toml, ROOT), ManualClock())


def scan(bench):
    survey = Survey()
    for number, wire in bench.buses.items():
        survey.add_bus(number, wire, bench.clock)
    return survey


def devices(survey):
    return {each.location: each.device for each in survey.found}


def state(bench):
    chips = {name: vars(chip) for name, chip in bench.parts.items()}
    return copy.deepcopy({name: [chip.get(key) for key in STATE] for name, chip in chips.items()})


@pytest.mark.parametrize("example", ["array64.toml", "bench.toml"])
def test_the_examples_parts_are_found_and_left_as_they_were(example):
    config = load(EXAMPLES / example)
    bench = SimulatedBench(config, ManualClock())
    parts = [part for channel in config.channels.values() for _, part in channel.parts()]
    bench.clock.sleep(5)
    for part in parts:  # the simulated chips catch up with the time when they are addressed
        bench.buses[part.bus].part(part.location).transfer(b"", 0)
    before = state(bench)
    survey = scan(bench)
    muxes = {Found(p.bus, Location(p.mux), "tca9548a") for p in parts if p.mux}
    chips = {Found(p.bus, p.location, p.device.replace("sht45", "sht4x")) for p in parts}
    assert len(survey.found) == len(chips | muxes)
    assert set(survey.found) == chips | muxes
    assert survey.warnings == []
    assert state(bench) == before
    assert [bench.buses[m.bus].part(m.location).control for m in muxes] == [0, 0]


@pytest.mark.parametrize("address", range(0x40, 0x50))
def test_an_ads122c04_that_is_set_up_keeps_its_current_on(address):
    bench = bench_of(f'channels.a = {{ device = "prt", adc.address = {address} }}')
    adc = Ads122c04(I2cBus("", bench.i2c(1)).device(Location(address)), bench.clock)
    adc.open(Setup(3, 8, excitation_a=1e-3))
    before = state(bench)
    assert devices(scan(bench)) == {Location(address): "ads122c04"}
    assert state(bench) == before
    assert bench.parts["a"].excitation_a > 0


def test_strangers_are_listed_and_open_ports_do_not_pass_for_the_trunk():
    bench = bench_of('channels.a = { device = "tmp119", mux = 0x73, port = 7 }')
    wire, strangers = bench.i2c(1), {at: Stranger() for at in (0x1A, 0x27, 0x4B, 0x50, 0x76)}
    for address, stranger in strangers.items():
        wire.attach(Location(address), stranger)
    wire.attach(Location(0x70), SimulatedMux())
    wire.attach(Location(0x49), SimulatedAds1115(bench.clock, numpy_rng(bench.rng("")), float))
    wire.transfer(0x73, b"\xff", 0)
    survey = scan(bench)
    assert devices(survey) == {
        **dict.fromkeys(map(Location, strangers)),
        Location(0x49): "ads1115",
        Location(0x70): "tca9548a",
        Location(0x73): "tca9548a",
        Location(0x48, 0x73, 7): "tmp119",
    }
    assert strangers[0x27].written == strangers[0x50].written == b""
    assert "# Bus 1, 0x27: an unknown device." in propose(survey, [], False)


def test_a_twin_behind_a_mux_is_reported():
    bench = bench_of(
        'channels.a = { device = "tmp117", mux = 0x70, port = 2 }\n'
        'channels.b = { device = "tmp117", bus = 3 }'
    )
    twin = bench.i2c(3).detach(Location(0x48))
    for chip, unique_id in ((bench.parts["a"], 0x1234), (twin, 0x4321)):
        chip.eeprom[0x05] = unique_id
        chip.power_cycle()
    bench.clock.sleep(1)
    bench.i2c(1).attach(Location(0x48), twin)
    (warning,) = scan(bench).warnings
    assert "0x48 behind mux 0x70 port 2 is hidden" in warning


def test_an_adapter_without_empty_writes_finds_the_same():
    bench = bench_of('channels = { a.device = "sht40", b.device = "tmp117" }')
    wire = bench.i2c(1)
    transfer = wire.transfer

    def picky(address, write, read):
        if not write and not read:
            raise OSError(errno.EOPNOTSUPP, "not supported")
        return transfer(address, write, read)

    wire.transfer = picky
    assert devices(scan(bench)) == {Location(0x44): "sht4x", Location(0x48): "tmp117"}


def test_a_stuck_bus_ends_the_scan_at_once():
    bench = bench_of('channels.a.device = "tmp117"')
    bench.i2c(1).stuck = True
    survey = scan(bench)
    assert not survey.complete
    assert "holding a line low" in survey.warnings[0]
    assert bench.i2c(1).bus_time_s < 2


PLACES = st.tuples(
    st.sampled_from([1, 3]), st.integers(0x48, 0x49), st.integers(0x70, 0x71), st.integers(0, 7)
)


@given(st.dictionaries(PLACES, st.sampled_from(["tmp117", "adt7420"]), min_size=1))
def test_folding_loses_and_invents_nothing(layout):
    found = [Found(bus, Location(*at), device) for (bus, *at), device in layout.items()]
    config = parse(tomllib.loads(propose(Survey(found), ['/dev/a"\nb'], False)), ROOT)
    proposed = [
        Found(each.bus, each.part.location, each.device) for each in config.channels.values()
    ]
    assert set(proposed) == set(found)


@pytest.fixture
def pi(tmp_path):
    for folder in ("dev/serial/by-id", "proc/device-tree", "proc/99999999/fd"):
        (tmp_path / folder).mkdir(parents=True)
    for device in ("i2c-1", "i2c-20", "ttyUSB0", "ttyUSB1"):
        (tmp_path / "dev" / device).touch()
    (tmp_path / "dev/serial/by-id/usb-dmm").symlink_to("../../ttyUSB1")
    (tmp_path / "proc/device-tree/model").write_text("Raspberry Pi 4 Model B Rev 1.4\0")
    return Machine(tmp_path)


def test_only_the_headers_buses_are_scanned_unasked(pi):
    bench = bench_of('channels.a = { device = "tmp117", bus = [1, 20] }')
    survey = survey_machine(pi, bench, bench.clock, [])
    assert [each.bus for each in survey.found] == [1]
    assert survey.warnings == ["these buses are scanned only with --bus: 20"]
    (pi.root / "proc/device-tree/model").unlink()
    with pytest.raises(InputError, match="name one with --bus"):
        survey_machine(pi, bench, bench.clock, [])


def test_a_bus_that_a_daemon_has_open_is_refused_untouched(pi):
    bench = bench_of('channels.a.device = "tmp117"')
    (pi.root / "proc/99999999/cmdline").write_text("python\0/opt/bin/kelvind\0run\0")
    (pi.root / "proc/99999999/fd/5").symlink_to(pi.root / "dev/i2c-1")
    with pytest.raises(InputError, match=r"kelvind \(process 99999999\).*systemctl stop"):
        survey_machine(pi, bench, bench.clock, [1])
    assert bench.i2c(1).bus_time_s == 0


def test_no_bus_at_all_names_the_fix(tmp_path):
    with pytest.raises(InputError, match=r"no I²C bus.*raspi-config"):
        Machine(tmp_path).header_buses()


def test_ports_are_listed_once_by_their_stable_names(pi):
    assert pi.serial_ports() == ["/dev/serial/by-id/usb-dmm", "/dev/ttyUSB0"]
