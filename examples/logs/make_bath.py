"""Writes bath.csv: a simulated bath at 5, 35 and 80 °C, and two sensors with known errors."""

from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np

START = datetime(2026, 3, 16, 8)
INTERVAL_S, STEP_S, SETTLING_S = 30, 3000, 150
LEVELS = (22.0, 5.0, 35.0, 80.0)

remaining = np.exp(-np.arange(0, STEP_S, INTERVAL_S) / SETTLING_S)
bath = np.concatenate([b + (a - b) * remaining for a, b in pairwise(LEVELS)])
truths = np.column_stack([bath, bath + 0.08 - 0.0008 * bath, bath - 0.15])
readings = truths + np.random.default_rng(1).normal(0, (0.002, 0.006, 0.006), truths.shape)

lines = ["time,PRT REF (°C),sensor 1 (°C),sensor 2 (°C)"]
for row, values in enumerate(readings):
    stamp = START + timedelta(seconds=row * INTERVAL_S)
    lines.append(",".join([str(stamp), *(f"{value:.3f}" for value in values)]))
Path(__file__).with_name("bath.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
