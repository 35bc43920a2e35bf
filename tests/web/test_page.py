"""The page in a browser."""

import re

import pytest

from edge.cli.tour import _command
from edge.web.listener import listen, url_of
from edge.web.server import serving
from tests.support.waiting import wait_for
from tests.web.support import SPEED, resize

VIEWS = {
    "overview": ".cell",
    "channel/chuck/10m": ".marks .band",
    "instruments": "image",
    "calibration": ".panel",
    "health": "dl",
}


class Page:
    def __init__(self, browser, url):
        self.browser = browser
        self.url = url

    def open(self, view):
        self.browser.get("about:blank")
        self.browser.get(f"{self.url}#/{view}")

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.innerText ?? '')"
        return [" ".join(text.split()) for text in self.browser.execute_script(script, selector)]

    def shows(self, selector, pattern=""):
        return wait_for(lambda: [t for t in self.texts(selector) if re.search(pattern, t)])


@pytest.fixture
def page(browser, site):
    resize(browser, 1200)
    browser.get_log("browser")
    yield Page(browser, site.url)
    # A script's error, or a breach of the content policy.
    assert [each for each in browser.get_log("browser") if each["source"] != "network"] == []
    browser.get("about:blank")


def test_the_overview_rounds_and_says_that_it_is_simulated(page):
    page.open("overview")
    page.shows("[data-channel=chuck]", r"^chuck 2[45] ?\.\d\d ± 0\.12 °C")
    page.shows("#banners", "SIMULATED")
    assert len(page.texts(".cell")) == 8


def test_every_view_fits_a_phone_and_loads_nothing_from_elsewhere(page):
    resize(page.browser, 360)
    for view, sign in VIEWS.items():
        page.open(view)
        page.shows(sign)
        run = page.browser.execute_script
        assert run("return document.documentElement.scrollWidth") <= 360, view
        assert not run("return /NaN|undefined|\\[object/.test(document.body.innerHTML)"), view
        loaded = run("return performance.getEntriesByType('resource').map(e => e.name)")
        assert all(address.startswith(page.url) for address in loaded)


def test_the_keyboard_reaches_a_channel_and_keeps_its_place(page):
    from selenium.webdriver import ActionChains, Keys

    page.open("overview")
    page.shows(".cell")
    ActionChains(page.browser).send_keys(Keys.TAB * 4).perform()
    wait_for(lambda: ActionChains(page.browser).send_keys(Keys.TAB).perform() or focused(page))
    clock = page.texts("time")
    wait_for(lambda: page.texts("time") != clock)
    ActionChains(page.browser).send_keys(Keys.ENTER).perform()
    page.shows(".hero h2", "^chuck$")
    assert page.shows("tbody th")[0] == "accuracy"


def focused(page):
    return page.texts("[data-channel=chuck] :focus")


def test_a_failure_and_an_alarm_are_told_in_words(page, site):
    page.open("overview")
    with site.unplugged("air"), site.unplugged("uut05"), site.off_by("chuck", 30):
        assert not re.search("±", page.shows("[data-channel=air]", "failed")[0])
        page.shows(".cell", "05 failed")
        page.shows("#banners .banner", "ALARM chuck")
        page.shows("[data-channel=chuck]", "alarm")
        page.open("channel/air/10m")
        page.shows(".hero", "no value")
        page.shows(".marks .fault")


def test_the_instruments_follow_the_stage(page, site):
    page.open("instruments")
    page.shows(".panel", "not homed")
    assert _command(site.daemon, "home") == _command(site.daemon, "focus") == "done"
    position = f"{site.daemon.station.stage.position_m * 1e3:.2f} mm"
    page.shows(".readout", position)
    page.shows(".aside", f"sharpest at {position}")
    assert len(page.texts("[aria-label='Current against voltage'] circle")) >= 8


def test_users_text_stays_text_and_certificates_are_offered(page, site):
    markup = '<b id=mine>bold & "quoted"'
    folder = site.daemon.config.state_dir / "certificates" / "z #1"
    folder.mkdir(parents=True)
    (folder / f"{markup}.pdf").write_bytes(b"%PDF")
    point = {"nominal": 5, "reference": {"value": 5.01234, "u_exp": 0.0567}, "excluded": {}}
    run = {"run": "z", "status": "running", "message": markup, "time": "2030-01-01T00:00:00Z"}
    run |= {"set_points": [5, 35], "remaining": [35], "set_point": 35, "points": [point]}
    site.daemon.station.show("calibration", run | {"failed": [], "uuts": 8})
    page.open("calibration")
    page.shows(".report", markup)
    page.shows("tr", "5 °C 5.012 ± 0.057 °C ✓ ?taken")
    page.shows("tr", "35 °C .*under way")
    page.shows(".files li", markup)
    assert not page.texts("#mine")
    link = page.browser.execute_script("return document.querySelector('.files a').pathname")
    assert site.ask(link)[2] == b"%PDF"


def test_lost_contact_strikes_the_values_out_until_the_node_is_back(page, site):
    struck = "return getComputedStyle(document.querySelector('td.value')).textDecorationLine"
    with listen("127.0.0.1:0") as listener, serving(site.daemon, listener, SPEED):
        page.url, port = url_of(listener), listener.getsockname()[1]
        page.open("overview")
        page.shows("td.value")
    page.shows("#contact", "No contact")
    assert page.browser.execute_script(struck) == "line-through"
    with listen(f"127.0.0.1:{port}") as listener, serving(site.daemon, listener, SPEED):
        page.shows("#contact", "^$")
        assert page.browser.execute_script(struck) == "none"
