"""The uncertainty engine against plain numpy and GTC."""

import subprocess
import sys
from collections.abc import Iterator

import numpy as np

from benchmarks.rows import ROOT, Row, UnavailableError, at_most, cpu_seconds
from edge.algorithms.monte_carlo import MAX_TRIALS, simulate
from edge.algorithms.propagation import Budget, propagate
from edge.algorithms.uncertainty import Term, combined_uncertainty, coverage_factor
from edge.files.budget import read_budget

TRIALS = 1_000_000
# Nine inputs, of which the radiation is exact: eight are drawn.
MODEL = ROOT / "examples" / "budgets" / "die_temperature.toml"

# Linux's ru_maxrss would start from the parent's size; VmHWM does not.
_PEAK_OF_COMMAND = """
import pathlib, re, sys
from edge.cli.main import app
app(sys.argv[1:], standalone_mode=False)
print(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
"""


def run() -> Iterator[Row]:
    budget = read_budget(MODEL)
    result = simulate(budget, trials=TRIALS)
    figures = [result.value, result.u_std, *result.symmetric]
    np.testing.assert_allclose(figures, _plain_numpy(budget)[:4], atol=0.03)
    ours = cpu_seconds(lambda: simulate(budget, propagate(budget), trials=TRIALS))
    plain = cpu_seconds(lambda: _plain_numpy(budget))
    beside = f"{ours * 1e3:.0f} ms against {plain * 1e3:.0f} ms"
    yield at_most("10⁶ trials of an 8-input model", ours / plain, 1.5, "× numpy", beside)
    yield at_most("`kelvind budget`, 10⁶ trials, peak memory", _peak_mb(TRIALS), 150, "MB")
    yield Row("`kelvind budget`, 10⁷ trials, peak memory", f"{_peak_mb(MAX_TRIALS):.0f} MB")
    yield _live_budgets()


def _plain_numpy(budget: Budget) -> list[float]:
    """The same figures, as a script written for this one model would get them."""
    rng = np.random.default_rng(0)
    e, tau_a, tau_l, reflected, air, lens, blur, rise = (
        rng.uniform(entry.value - 3**0.5 * entry.u_std, entry.value + 3**0.5 * entry.u_std, TRIALS)
        for entry in budget.inputs.values()
        if entry.u_std
    )
    own = (
        budget.inputs["radiation"].value / 5.670374419e-8
        - (1 - e) * tau_a * tau_l * (reflected + 273.15) ** 4
        - (1 - tau_a) * tau_l * (air + 273.15) ** 4
        - (1 - tau_l) * (lens + 273.15) ** 4
    )
    y = np.sort((own / (e * tau_a * tau_l)) ** 0.25 - 273.15 + blur + rise)
    inside, low = TRIALS * 95 // 100, TRIALS // 40 - 1
    best = np.argmin(y[inside:] - y[:-inside])
    return [y.mean(), y.std(ddof=1), y[low], y[low + inside], y[best], y[best + inside]]


def _peak_mb(trials: int) -> float:
    arguments = ["budget", str(MODEL), "--monte-carlo", "--trials", str(trials)]
    command = [sys.executable, "-c", _PEAK_OF_COMMAND, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT)
    return int(done.stdout.split()[-1]) * 1024 / 1e6


def _live_budgets() -> Row:
    """As in the daemon, both sides make the fixed terms once and the repeatability each time."""
    try:
        import GTC
    except ImportError as error:
        raise UnavailableError("GTC is not installed: pip install GTC") from error

    sizes = [(0.058, 0.0023, 0.01, 0.004)[: 2 + channel % 3] for channel in range(64)]
    terms = [tuple(Term("fixed", u) for u in fixed) for fixed in sizes]
    ureals = [[GTC.ureal(0, u) for u in fixed] for fixed in sizes]

    def ours() -> list[tuple[float, float, float]]:
        results = []
        for fixed in terms:
            u, dof = combined_uncertainty((*fixed, Term("repeatability", 0.008, 1.0, 30)))
            results.append((u, dof, coverage_factor(dof) * u))
        return results

    def theirs() -> list[tuple[float, float, float]]:
        # GTC's k_factor calls scipy each time, which would flatter us; k = 2 holds here.
        totals = (sum(fixed, GTC.ureal(25, 0.008, 30)) for fixed in ureals)
        return [(total.u, total.df, 2 * total.u) for total in totals]

    np.testing.assert_allclose(ours(), theirs(), rtol=1e-9)
    cycle, gtc = (
        cpu_seconds(lambda work=work: [work() for _ in range(20)]) / 20 for work in (ours, theirs)
    )
    beside = f"{cycle * 1e3:.2f} ms against {gtc * 1e3:.2f} ms"
    return at_most("One cycle's 64 budgets", cycle / gtc, 0.1, "× GTC", beside)
