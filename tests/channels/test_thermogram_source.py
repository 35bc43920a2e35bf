import json
import math
import threading
import tomllib

import msgspec
import numpy as np
import pytest

from edge.buses.folder import DiskFolder
from edge.channels.source import Failure
from edge.clock import ManualClock
from edge.config.load import parse
from edge.errors import DeviceError, InputError
from edge.reading import Reading, timestamp
from edge.runtime.rig import Rig
from edge.sim.bench import SimulatedBench
from edge.sim.flir_folder import radiometric_jpeg
from tests.support.daemon import daemon_thread
from tests.support.waiting import wait_for

LEPTON = 'video = "/dev/video9"\nemissivity = 0.965\n'
FOLDER = 'folder = "."\n'
POWERED = "air = { value = 23, half_width = 2 }\npower = 0.8\n"


def node(keys, seed=1):
    return (
        f'simulation.seed = {seed}\nchannels.room.device = "sht45"\n'
        f'[channels.part]\ndevice = "thermogram"\n{keys}'
    )


class Stand:
    """The channel as the daemon builds it. With `disk`, it watches the real folder."""

    def __init__(self, keys, folder, seed=1, disk=False):
        self.clock, self.folder, self.newest = ManualClock(), folder, {}
        config = parse(tomllib.loads(node(keys, seed)), folder)
        self.bench = SimulatedBench(config, self.clock)
        if disk:
            self.bench.folder = DiskFolder
            self.clock.epoch_s = folder.stat().st_mtime
        rig = Rig(self.bench, self.clock, threading.Event(), self.newest.get)
        self.source, self.part = rig.plan(config).sources["part"], self.bench.parts["part"]
        self.source.open()
        self.source.finish()

    def read(self):
        for _ in range(20):
            self.clock.sleep(2)
            if results := self.source.finish():
                return results
        return None

    def picture(self, content, name="a.jpg"):
        (self.folder / name).write_bytes(content)
        return self.read()[0]

    def publish(self, channel, value, unit, quality="ok"):
        self.newest[channel] = Reading(
            channel=channel, time=timestamp(self.clock.wall()), run="r", seq=0, value=value,
            unit=unit, u_std=0.1, u_exp=0.2, k=2, quality=quality, state="unknown", mean=None,
            repeatability=None, drift=None, n=1,
        )  # fmt: skip


def u_of(measurement, name=None):
    return math.hypot(*(t.contribution for t in measurement.terms if name in (None, t.name)))


def hot_spot(celsius=60.0, shape=(120, 160), **settings):
    kelvin = np.full(shape, 298.15)
    kelvin[40:80, 40:80] = celsius + 273.15
    return radiometric_jpeg(kelvin, **settings)


@pytest.mark.parametrize("camera", [LEPTON + "lens_transmission = 0.95\n", FOLDER])
def test_the_uncertainty_is_neither_too_small_nor_padded(camera, tmp_path):
    scores = []
    for seed in range(60):
        stand = Stand(camera + POWERED, tmp_path, seed)
        case, die, _ = stand.read()
        pairs = ((case, stand.part.case_celsius()), (die, stand.part.die_celsius()))
        scores.append([(each.value - truth) / u_of(each) for each, truth in pairs])
    assert (np.mean(np.abs(scores) <= 2, axis=0) >= 0.93).all()
    assert (np.std(scores, axis=0) > 0.55).all()


def test_the_lifetime_follows_arrhenius_with_the_users_terms(tmp_path):
    keys = "lifetime = { reference = 125, activation_energy = 0.5 }\n"
    keys += "uncertainty.paint = { value = 1, u = 0.5 }"
    _, die, lifetime = Stand(LEPTON + POWERED + keys, tmp_path).read()
    kelvin = die.value + 1 + 273.15
    assert lifetime.value == pytest.approx(math.exp(5802.26 * (1 / kelvin - 1 / 398.15)), 1e-5)
    assert u_of(lifetime, "paint") == pytest.approx(lifetime.value * 2901.13 / kelvin**2, 1e-4)
    low, high = lifetime.details["interval"]
    assert 0 < lifetime.value - low < high - lifetime.value


def test_saturation_and_a_model_out_of_range_are_flagged(tmp_path):
    case, die, lifetime = Stand(LEPTON + "power = 4", tmp_path).read()
    assert "9 pixels are saturated" in case.suspect
    for each in (die, lifetime):
        assert "saturated" in each.suspect
        assert "4 W is outside the package model" in each.suspect


def test_blur_is_flagged(tmp_path):
    stand = Stand(LEPTON, tmp_path)
    assert stand.read()[0].suspect is None
    stand.bench.instruments["part"]._distance_m = lambda: 0.045
    assert "blurred" in stand.read()[0].suspect


def test_a_focus_table_replaces_the_worst_case(tmp_path):
    (tmp_path / "ring.csv").write_text("angle (deg),change (K)\n-15,-0.6\n0,0\n15,-0.3\n")
    stand = Stand(LEPTON + 'focus.file = "ring.csv"', tmp_path)
    assert u_of(stand.read()[0], "unsharpness") == pytest.approx(0.6 / math.sqrt(3))
    stand.source.adopt(None)
    assert u_of(stand.read()[0], "unsharpness") == pytest.approx(3.25 / math.sqrt(3))


def test_live_air_is_used_only_while_it_is_good(tmp_path):
    stand = Stand(LEPTON + 'air = "room"\nhumidity = "room_rh"\npower = 0.8', tmp_path)
    assert "room has no reading yet" in stand.read()[0].suspect
    stand.publish("room", 25.0, "degC")
    stand.publish("room_rh", 40.0, "%RH")
    case, die, _ = stand.read()
    assert (case.suspect, die.suspect) == (None, None)
    stated = {term.name: term.u for term in die.terms}
    assert [stated[n] for n in ("air temperature", "ambient", "humidity")] == [0.1, 0.1, 0.001]
    stand.clock.sleep(60)
    assert all("room is stale, so the air temperature is" in e.suspect for e in stand.read())
    stand.publish("room", None, "degC", "failed")
    assert "room has failed" in stand.read()[1].suspect


def test_a_reflector_measures_the_reflected_temperature(tmp_path):
    keys = 'video = "v"\nemissivity = { value = 0.5, u = 0 }\naccuracy = 0.01\n'
    stand = Stand(keys + 'reflector = "rect:4,4,6,6"', tmp_path)
    stand.part._true["reflected_k"] = 330.0  # 34 K above what would be assumed
    assert stand.read()[0].value == pytest.approx(stand.part.case_celsius(), abs=1.5)


def test_real_pictures_read_as_in_flir_tools(tmp_path, shared_data):
    pictures = shared_data / "thermograms"
    expected = np.loadtxt(pictures / "e60_floor.flirtools.tsv", delimiter="\t")
    stand = Stand(FOLDER + 'region = "rect:100,50,4,2"', tmp_path, disk=True)
    case = stand.picture((pictures / "e60_floor.jpg").read_bytes())
    assert case.value == pytest.approx(expected[50:52, 100:104].mean(), abs=0.002)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\xff\xd8\xff\xd9", "radiometric"),
        (hot_spot()[:20_000], "cut off"),
        (hot_spot(emissivity=0.0), "emissivity"),
        (hot_spot(shape=(20, 20)), "outside the image"),
    ],
    ids=["plain", "cut", "emissivity", "small"],
)
def test_a_bad_picture_fails_once_and_blocks_none(content, cause, tmp_path):
    stand = Stand(FOLDER + 'region = "spot:60,60"', tmp_path, disk=True)
    failure = stand.picture(content)
    assert isinstance(failure, Failure)
    assert failure.reason.startswith("a.jpg: ")
    assert cause in failure.reason
    assert stand.picture(hot_spot(), "b.jpg").details["file"] == "b.jpg"
    assert stand.read() is None


def test_stored_parameters_are_doubted_and_can_be_overridden(tmp_path):
    picture = hot_spot(reflected_k=571.15, emissivity=0.99, lens_transmission=1.0)
    assert "typed in kelvin" in Stand(FOLDER, tmp_path, disk=True).picture(picture).suspect
    stand = Stand(FOLDER + "reflected = 20\nemissivity = 1\ndistance = 0", tmp_path, disk=True)
    case = stand.picture(picture, "b.jpg")
    assert (case.value, case.suspect) == (pytest.approx(60, abs=0.01), None)


def test_the_view_is_thinned_strict_json(tmp_path):
    stand = Stand(FOLDER + 'region = "rect:40,44,8,8"\nemissivity = 0.4', tmp_path, disk=True)
    view = stand.picture(hot_spot(100, (480, 640), reflected_k=350.0)).view
    assert np.shape(view["celsius"]) == (120, 160)
    assert view["region"] == {"x": 10, "y": 11, "width": 2, "height": 2}
    assert view["celsius"][0][0] is None
    assert json.loads(json.dumps(view, allow_nan=False)) == msgspec.to_builtins(view)


def test_a_picture_from_a_move_is_suspect_even_when_collected_later(tmp_path):
    stand = Stand(FOLDER, tmp_path, disk=True)
    with stand.source.disturbed("the stage is moving"):
        (tmp_path / "a.jpg").write_bytes(hot_spot())
        stand.clock.sleep(1)
    still_s = stand.clock.monotonic()
    assert stand.read()[0].suspect == "the stage is moving"

    pictures = iter([b"\xff\xd8\xff\xd9", hot_spot(70)])
    frame = stand.source.next_frame(
        still_s, lambda: stand.picture(content := next(pictures), f"{len(content)}.jpg")
    )
    assert frame.value > 70
    assert stand.picture(hot_spot(), "c.jpg").suspect is None


def test_a_sweep_learns_that_the_lepton_is_gone(tmp_path):
    stand = Stand(LEPTON, tmp_path)
    stand.bench.videos["/dev/video9"].plugged_in = False
    with pytest.raises(DeviceError):
        stand.read()
    with pytest.raises(DeviceError, match="not there"):
        stand.source.next_frame(stand.clock.monotonic(), lambda: None)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("", "either 'video'"),
        ('video = "v"', "state the surface's 'emissivity'"),
        (FOLDER + "emissivity = 0", "emissivity is above 0"),
        (FOLDER + "emissivity = { value = 1.2, u = 0.01 }", "at most 1, not 1.2"),
        (FOLDER + "emissivity = { value = 0.9, u = 2 }", "a fraction too"),
        (FOLDER + "humidity = 50", "for 50 % give 0.5"),
        (FOLDER + "air = { u = 1 }", "air: needs the key 'value'"),
        (FOLDER + 'air = "rom"', "did you mean 'room'"),
        (FOLDER + 'air = "room_rh"', "does not measure the air"),
        (FOLDER + 'air = "part"', "does not measure the air"),
        (FOLDER + 'humidity = "room"', "does not measure humidity"),
        (FOLDER + "power = nan", "power"),
        (FOLDER + 'model = "m.json"', "need its 'power'"),
        (FOLDER + 'power = 1\nmodel = "m.json"', "m.json"),
        (FOLDER + 'reflector = "hottest"', "a reflector is at"),
        (LEPTON + 'region = "spot:160,0"', "outside the image"),
        (LEPTON + '[channels.b]\ndevice = "thermogram"\n' + LEPTON, "uses that camera too"),
    ],
)
def test_bad_keys_are_named(keys, message, tmp_path):
    with pytest.raises(InputError, match=r"channels\.(part|b)") as refusal:
        Stand(keys, tmp_path)
    assert message in str(refusal.value)


def test_the_daemon_publishes_a_folders_pictures_with_live_air(tmp_path, broker, subscriber):
    keys = FOLDER + 'air = "room"\nhumidity = "room_rh"\npower = 0.8'
    with daemon_thread(node(keys), tmp_path, broker.address, 30) as (_, bench):
        good = wait_for(lambda: [r for r in subscriber.readings("part_die") if "reason" not in r])
        assert abs(good[0]["value"] - bench.parts["part"].die_celsius()) <= good[0]["u_exp"]
        budget = wait_for(lambda: subscriber.documents("budget/part_lifetime"))[0]
    assert budget["unit"] == "1"
    assert {"camera accuracy", "mould conductivity"} <= {row["name"] for row in budget["budget"]}
