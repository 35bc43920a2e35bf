import pytest

from edge.sim.broker import LocalBroker
from tests.web.support import BENCH, chromium, site_of


@pytest.fixture(scope="package")
def site(tmp_path_factory):
    """One daemon for all tests. Whoever injects a fault takes it away again."""
    folder = tmp_path_factory.mktemp("web")
    with LocalBroker(folder / "broker") as broker, site_of(BENCH, folder, broker.address) as site:
        yield site


@pytest.fixture(scope="package")
def browser():
    with chromium() as driver:
        yield driver
