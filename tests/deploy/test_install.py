"""install.sh, always in a scratch root. One test builds an environment; the rest borrow ours."""

import fcntl
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

CLONE = Path(__file__).resolve().parents[2]
SCRIPT = CLONE / "deploy" / "install.sh"
STOCK_BOOT = "#dtparam=i2c_arm=on\ndtparam=audio=on\n\n[cm4]\notg_mode=1\n"
QUICK_BUILD = """
build_environment() {
    mkdir "$release/bin"
    printf '%s\\n' "${requirements[@]}" >"$release/requirements"
    cat >"$release/bin/kelvind" <<END
#!/bin/sh
[ "\\$1" = check ] && [ -z "$REAL_CHECK" ] || exec "$KELVIND" "\\$@"
END
    chmod +x "$release/bin/kelvind"
}
"""

pytestmark = pytest.mark.skipif(
    not shutil.which("systemd-sysusers"), reason="needs the Debian package systemd"
)


class Pi:
    """The files of a fresh Raspberry Pi OS that the installer looks at."""

    def __init__(self, root):
        self.root = root
        self.config = root / "etc/kelvind/kelvind.toml"
        self.unit = root / "etc/systemd/system/kelvind.service"
        self.launcher = root / "usr/local/bin/kelvind"
        self.boot = self.write("boot/firmware/config.txt", STOCK_BOOT)
        self.write("etc/group", "dialout:x:20:\nvideo:x:44:pi\ni2c:x:994:\n")
        self.write("proc/device-tree/compatible", "raspberrypi,5-model-b\0brcm,bcm2712\0")

    def write(self, name, text):
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path

    def run(self, *flags, fault="", real_check=False):
        program = f'source "$SCRIPT"\n{QUICK_BUILD}\n{fault}\nmain "$@"'
        names = {
            "SCRIPT": str(SCRIPT),
            "KELVIND": str(Path(sys.executable).with_name("kelvind")),
            "REAL_CHECK": "yes" * real_check,
        }
        command = ["bash", "-c", program, "test", "--root", self.root, *flags]
        return subprocess.run(command, env=os.environ | names, capture_output=True, text=True)

    def install(self, *flags):
        result = self.run(*flags)
        assert result.returncode == 0, result.stderr
        return result.stdout

    @property
    def current(self):
        return (self.root / "opt/kelvind/current").resolve(strict=True)

    @property
    def releases(self):
        return set((self.root / "opt/kelvind/releases").iterdir())

    @property
    def commands(self):
        return (self.root / "commands.log").read_text()


@pytest.fixture
def pi(tmp_path):
    return Pi(tmp_path / "root")


@pytest.mark.skipif(not shutil.which("shellcheck"), reason="needs the Debian package shellcheck")
def test_shellcheck_finds_nothing():
    result = subprocess.run(["shellcheck", SCRIPT], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


@pytest.mark.timeout(600)
def test_a_real_installation_publishes_readings(pi, broker, subscriber):
    if subprocess.run(["env", "/usr/bin/python3", "-c", "import ensurepip"]).returncode:
        pytest.skip("needs the Debian package python3-venv")
    quick = os.environ | {"PIP_NO_COMPILE": "0"}  # pip reads this as --no-compile
    subprocess.run([SCRIPT, "--root", pi.root, "--core"], check=True, cwd="/", env=quick)
    flags = ["--simulate", "--speed=10", "--duration=3", f"--broker={broker.address}"]
    subprocess.run([pi.launcher, "run", "--config", pi.config, *flags], check=True, cwd="/")
    assert "ok" in {each["quality"] for each in subscriber.readings("chuck")}
    assert (pi.root / "var/lib/kelvind/simulated/kelvind.sqlite").exists()
    assert list(pi.current.glob("lib/*/site-packages/gpiod"))
    assert not list(pi.current.glob("lib/*/site-packages/matplotlib"))


def test_a_fresh_pi_gets_a_user_a_configuration_and_a_started_service(pi):
    pi.write("dev/i2c-1", "")
    assert "reboot" not in pi.install()
    groups = [line.split(":") for line in (pi.root / "etc/group").read_text().splitlines()]
    joined = {name for name, _, _, members in groups if "kelvind" in members.split(",")}
    assert joined == {"dialout", "video", "i2c"}
    assert "gpio" not in [group[0] for group in groups]
    assert tomllib.loads(pi.config.read_text())["state_dir"] == f"{pi.root}/var/lib/kelvind"
    assert pi.unit.read_text() == (CLONE / "systemd/kelvind.service").read_text()
    assert pi.launcher.resolve() == pi.current / "bin/kelvind"
    assert pi.current.stat().st_mode & 0o777 == 0o755
    assert (pi.root / "etc/modules-load.d/kelvind.conf").read_text() == "i2c-dev\n"
    assert "systemctl enable --quiet kelvind\nsystemctl restart kelvind\n" in pi.commands


def test_without_the_bus_the_first_start_is_left_to_the_reboot(pi):
    assert "sudo reboot" in pi.install()
    assert "systemctl enable" in pi.commands
    assert "systemctl restart" not in pi.commands


@pytest.mark.parametrize(
    ("chip", "flags", "wanted"),
    [
        ("bcm2712", [], ["gpiod>=2.1", f"{CLONE}[lab,web]"]),
        ("bcm2712", ["--core"], ["gpiod>=2.1", str(CLONE)]),
        ("bcm2711", [], [f"{CLONE}[lab,web,pi]"]),
        ("bcm2837", ["--core"], [f"{CLONE}[pi]"]),
    ],
)
def test_the_board_decides_the_gpio_library(pi, chip, flags, wanted):
    pi.write("proc/device-tree/compatible", f"raspberrypi,model\0brcm,{chip}\0")
    pi.install(*flags)
    assert (pi.current / "requirements").read_text().splitlines() == wanted
    assert ("python3-dev" in pi.commands) == (chip != "bcm2712")


@pytest.mark.parametrize(
    ("before", "is_on"),
    [
        (STOCK_BOOT, False),
        ("[pi4]\ndtparam=i2c_arm=on", False),
        ("dtparam=i2c_arm=on\ndtparam=i2c_arm=off\n", False),
        ("dtparam=i2c_arm_baudrate=400000\n", False),
        ("[pi4]\n[all]\r\ndtparam=spi=on,i2c_arm=on\r\n", True),
    ],
)
def test_i2c_is_enabled_once_and_for_every_board(pi, before, is_on):
    pi.boot.write_text(before)
    pi.install()
    pi.write("dev/i2c-1", "")
    assert "reboot" not in pi.install()
    added = "\n\n[all]\n# For kelvind\ndtparam=i2c_arm=on\n"
    assert pi.boot.read_bytes().decode() == (before if is_on else before.rstrip() + added)


def test_an_upgrade_keeps_configuration_data_and_one_earlier_version(pi):
    pi.install()
    pi.config.write_text("# mine\n")
    data = pi.write("var/lib/kelvind/kelvind.sqlite", "readings")
    pi.install()
    second = pi.current
    pi.install()
    assert pi.current != second
    assert pi.releases == {second, pi.current}
    assert (pi.config.read_text(), data.read_text()) == ("# mine\n", "readings")


@pytest.mark.parametrize("build", ["false; true", "kill -TERM $$", None])
def test_a_failed_build_or_check_never_touches_the_service(pi, build):
    pi.install()
    old, commands = pi.current, pi.commands
    pi.config.write_text("intervall = 2\n")
    result = pi.run(fault=f"build_environment() {{ {build}; }}" if build else "", real_check=True)
    assert result.returncode == 1
    assert "untouched" in result.stderr
    assert build or "intervall" in result.stderr
    assert (pi.current, pi.releases) == (old, {old})
    assert "systemctl" not in pi.commands.removeprefix(commands)


@pytest.mark.parametrize(
    "symptom",
    [
        "[[ ${2-} != restart ]]",
        "[[ ${2-} != show ]] || echo 0",
        '[[ ${2-} != show ]] || echo "$BASHPID"',
    ],
    ids=["never ready", "dead", "restarting"],
)
def test_a_version_that_does_not_stay_up_is_rolled_back(pi, symptom):
    pi.install()
    old = pi.current
    (old / "kelvind.service").write_text("# the old unit\n")
    fault = f"system() {{ if [[ $prefix/current -ef ${{release-}} ]]; then {symptom}; fi; }}"
    result = pi.run(fault=fault)
    assert result.returncode == 1
    assert "the old one is running again" in result.stderr
    assert (pi.current, pi.releases, pi.unit.read_text()) == (old, {old}, "# the old unit\n")


def test_uninstalling_keeps_the_data_unless_purged(pi):
    pi.install()
    data = pi.write("var/lib/kelvind/kelvind.sqlite", "readings")
    pi.install("--uninstall")
    assert "systemctl disable --quiet --now kelvind" in pi.commands
    assert not any(map(os.path.lexists, [pi.unit, pi.launcher, pi.root / "opt/kelvind"]))
    assert (pi.config.exists(), data.exists(), "userdel" in pi.commands) == (True, True, False)
    pi.install("--uninstall", "--purge")
    assert "userdel kelvind" in pi.commands
    assert not list(pi.root.rglob("kelvind*"))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [(["--purge"], "needs --uninstall"), (["--root"], "needs a folder"), (["--cor"], "'--cor'")],
)
def test_wrong_usage_changes_nothing(pi, flags, cause):
    result = pi.run(*flags)
    assert result.returncode == 2
    assert cause in result.stderr
    assert not (pi.root / "opt").exists()


def test_a_link_out_of_the_root_is_refused(pi, tmp_path):
    (outside := tmp_path / "outside").mkdir()
    (pi.root / "opt").symlink_to(outside)
    assert "leads out of" in pi.run().stderr
    assert not list(outside.iterdir())


def test_two_installers_do_not_run_at_once(pi):
    (prefix := pi.root / "opt/kelvind").mkdir(parents=True)
    held = os.open(prefix, os.O_RDONLY)
    fcntl.flock(held, fcntl.LOCK_EX)
    result = pi.run()
    os.close(held)
    assert "another install.sh" in result.stderr
    assert not list(prefix.iterdir())
