"""Autofocus on seeded scenes: the simulated bench, and optics and subjects unlike it."""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.special import j1

from benchmarks.rows import Row, cpu_seconds
from edge.algorithms.arrays import Floats
from edge.algorithms.autofocus import MOST_FRAMES, NoFocusError, find_focus
from edge.algorithms.focus import sharpness
from edge.sim.scene import Scene, Truth

LOW_M, HIGH_M = 0.020, 0.050
_SCENES = 100
_NOISE_K = 0.05

Camera = tuple[Callable[[float], Floats], float]
"""The frame at a distance, and the distance that is truly best."""


def bench_camera(seed: int) -> Camera:
    """The simulator's package, 5 to 70 K above the room."""
    rng = np.random.default_rng(seed)
    truth = Truth(298 + rng.uniform(5, 70), 0.965, 303, 298, 298, 0.95)
    at_m = [0.0]
    scene = Scene(rng, lambda: truth, lambda: at_m[0], 2.0)

    def frame(distance_m: float) -> Floats:
        at_m[0] = distance_m
        return scene.expose()

    return frame, scene.best_distance_m


def other_camera(seed: int) -> Camera:
    """Blocks, spots or texture of 2 to 60 K, which warm up meanwhile, in focus at 22 to 48 mm.

    The blur grows by 0.3 to 4 pixels a mm. It is Gaussian, or a thin lens's disc, which grows
    faster on the near side.
    """
    rng = np.random.default_rng([seed, 1])
    subject = _subject(rng, seed % 3) * np.exp(rng.uniform(np.log(2), np.log(60)))
    best_m, px_per_m = rng.uniform(0.022, 0.048), np.exp(rng.uniform(np.log(300), np.log(4000)))
    subject = gaussian_filter(subject, rng.uniform(0.5, 1.5))
    gain = [1.0]

    def frame(distance_m: float) -> Floats:
        blur_px = px_per_m * abs(distance_m - best_m)
        if seed % 2:
            seen = _through_disc(subject, 2 * blur_px * best_m / distance_m)
        else:
            seen = gaussian_filter(subject, blur_px, mode="nearest")
        gain[0] *= 1.01
        return np.asarray(25 + gain[0] * seen + rng.normal(0, _NOISE_K, seen.shape))

    return frame, float(best_m)


def _subject(rng: np.random.Generator, kind: int) -> Floats:
    y, x = np.mgrid[:120, :160]
    if kind == 2:
        texture = gaussian_filter(rng.normal(size=x.shape), rng.uniform(1, 2.5))
        return np.asarray(texture / np.ptp(texture) + 0.003 * x)
    subject = np.zeros(x.shape)
    for _ in range(rng.integers(1, 7)):
        dx, dy = x - rng.uniform(25, 135), y - rng.uniform(25, 95)
        block = (abs(dx) < rng.uniform(5, 40)) & (abs(dy) < rng.uniform(5, 30))
        subject += rng.uniform(0.4, 1) * (np.hypot(dx, dy) < rng.uniform(4, 15) if kind else block)
    return subject


def _through_disc(image: Floats, radius_px: float) -> Floats:
    """By the disc's transfer function, which is exact for a fraction of a pixel too."""
    padded = np.pad(image, ((68, 68), (48, 48)), mode="edge")
    phase = np.maximum(2 * np.pi * radius_px * _frequencies(), 1e-9)
    blurred = np.fft.irfft2(np.fft.rfft2(padded) * 2 * j1(phase) / phase)
    return blurred[68:-68, 48:-48]


@lru_cache
def _frequencies() -> Floats:
    return np.asarray(np.hypot(np.fft.fftfreq(256)[:, None], np.fft.rfftfreq(256)))


def miss_mm(camera: Camera) -> tuple[float, int]:
    """How far off the search ends, infinitely if it gives up, and the frames that it took."""
    frame, best_m = camera
    taken = []

    def measure(distance_m: float) -> float:
        taken.append(distance_m)
        return sharpness(frame(distance_m))

    try:
        return abs(find_focus(measure, LOW_M, HIGH_M).distance_m - best_m) * 1e3, len(taken)
    except NoFocusError:
        return np.inf, len(taken)


def run() -> Iterator[Row]:
    for name, camera in (("the simulated package", bench_camera), ("other scenes", other_camera)):
        misses, frames = np.array([miss_mm(camera(seed)) for seed in range(_SCENES)]).T
        hits = int(np.sum(misses <= 0.1))
        yield Row(
            f"Autofocus within 0.1 mm, {name}",
            f"{hits} of {_SCENES} (median {np.median(misses):.3f} mm, "
            f"{np.sum(np.isinf(misses))} refused, at most {frames.max():.0f} frames)",
            f"≥ 95, in ≤ {MOST_FRAMES} frames",
            hits >= 95 and bool(frames.max() <= MOST_FRAMES),
        )
    rng = np.random.default_rng(0)
    blank = (lambda _: rng.normal(25, _NOISE_K, (120, 160)), 0.033)
    refused = sum(miss_mm(blank)[0] == np.inf for _ in range(_SCENES))
    yield Row("Featureless scenes refused", f"{refused} of {_SCENES}", "all", refused == _SCENES)
    image = np.kron(bench_camera(0)[0](0.033), np.ones((4, 4)))
    yield Row(
        "Sharpness of a 640 × 480 frame", f"{cpu_seconds(lambda: sharpness(image)) * 1e3:.0f} ms"
    )
