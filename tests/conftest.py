import os
from pathlib import Path

import pytest
from hypothesis import settings

from edge.sim.broker import LocalBroker
from tests.support.mqtt import Subscriber

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def shared_data():
    """The folder of outside test data, which is not part of the project."""
    folder = Path(os.environ.get("KELVIND_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no outside test data in {folder}; KELVIND_TEST_DATA names another folder")
    return folder


@pytest.fixture
def broker(tmp_path):
    """A real broker on loopback: mosquitto if it is on PATH, else NATS."""
    with LocalBroker(tmp_path / "broker") as running:
        yield running


@pytest.fixture
def subscriber(broker):
    with Subscriber(broker.address) as listening:
        yield listening
