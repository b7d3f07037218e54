"""Every call to ArviZ, whose interface differs between 0.23 (Python 3.11) and 1.x."""

import functools
import importlib
import importlib.metadata
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from besa.arrays import Floats
from besa.series.annual import Series

_WHOLE_STATISTICS = {"diverging": bool, "tree_depth": int, "n_steps": int}


@functools.cache
def _is_legacy() -> bool:
    return importlib.metadata.version("arviz").startswith("0.")


@functools.cache
def load_arviz() -> Any:
    """Import ArviZ, which takes seconds, without the notice that 0.23 prints about 1.x."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        return importlib.import_module("arviz")


def to_inference_data(
    series: Series,
    posterior: Mapping[str, Floats],
    sample_stats: Mapping[str, Floats],
    log_likelihood: Floats,
    attributes: Mapping[str, str | int],
) -> Any:
    observed = {"price": series.price}
    for index in series.all_indices:
        by_year = dict(zip(index.year.tolist(), index.value.tolist(), strict=True))
        values = [by_year.get(year, np.nan) for year in series.year.tolist()]
        observed[f"index_{index.name}"] = np.array(values)
    groups = {
        "posterior": dict(posterior),
        "sample_stats": {
            name: values.astype(_WHOLE_STATISTICS.get(name, float))
            for name, values in sample_stats.items()
        },
        "log_likelihood": {"price": log_likelihood},
        "observed_data": observed,
        "constant_data": {"catch": series.catch},
    }
    yearly = [name for name, values in posterior.items() if values.ndim == 3]
    labels = {
        "coords": {"year": series.year},
        "dims": {name: ["year"] for name in (*yearly, *observed, "catch")},
    }
    arviz = load_arviz()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "More chains")
        data = (
            arviz.from_dict(**groups, **labels)
            if _is_legacy()
            else arviz.from_dict(groups, **labels)
        )
    data["posterior"].attrs.update(attributes)
    return data


def write_netcdf(data: Any, path: Path) -> None:
    data.to_netcdf(str(path), engine="h5netcdf")
