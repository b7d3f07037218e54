"""The stock on which speed is measured."""

import os
import sys
from pathlib import Path
from typing import Any

import besa
from besa.series.annual import Series

OPTIONS: dict[str, Any] = {
    "resilience": "low",
    "preset": "paper",
    **dict.fromkeys(("start_depletion", "mid_depletion", "end_depletion"), (0.5, 0.95)),
}


def series() -> Series:
    if folder := os.environ.get("BESA_REFERENCE_DATA"):
        return besa.read(Path(folder) / "barents_shrimp.csv").to_series()
    print(
        "BESA_REFERENCE_DATA is not set: a simulated stock stands in for shrimp.", file=sys.stderr
    )
    return besa.simulate(0, history="light", resilience="low", years=45).series
