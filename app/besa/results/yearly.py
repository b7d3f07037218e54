"""Stock status year by year."""

from collections.abc import Mapping

import numpy as np

from besa.arrays import Floats
from besa.results.estimates import describe, estimate
from besa.results.summary import StockStatus
from besa.series.annual import Series


def status_paths(
    biomass: Floats, removals: Floats, draws: Mapping[str, Floats]
) -> dict[str, Floats]:
    """The four measures of status, each (year, draw) like `biomass`."""
    biomass = biomass.astype(float)
    return {
        "biomass": biomass,
        "depletion": biomass / draws["K"].reshape(-1),
        "b_over_bmsy": biomass / draws["b_msy"].reshape(-1),
        "f_over_fmsy": removals / biomass / draws["f_msy"].reshape(-1),
    }


def final_status(year: int, paths: Mapping[str, Floats]) -> StockStatus:
    stock, fishing = paths["b_over_bmsy"][-1], paths["f_over_fmsy"][-1]
    return StockStatus(
        year=year,
        **{name: estimate(path[-1]) for name, path in paths.items()},
        p_overfished=float(np.mean(stock < 1)),
        p_overfishing=float(np.mean(fishing > 1)),
        p_below_half_bmsy=float(np.mean(stock < 0.5)),
        p_below_limit=float(np.mean(stock < 0.3)),
    )


def trajectory_columns(
    series: Series, paths: Mapping[str, Floats], further: Mapping[str, Floats]
) -> dict[str, list[float | None]]:
    """The data, then `biomass_mean` and so on for each path, then the `further` columns."""
    columns = {"catch": series.catch, "price": series.price}
    for name, path in paths.items():
        columns |= {f"{name}_{field}": values for field, values in describe(path).items()}
    columns["p_overfished"] = np.mean(paths["b_over_bmsy"] < 1, axis=1)
    columns["p_overfishing"] = np.mean(paths["f_over_fmsy"] > 1, axis=1)
    return {
        "year": series.year.tolist(),
        **{
            name: np.where(np.isfinite(values), values, None).tolist()  # type: ignore[call-overload]
            for name, values in {**columns, **further}.items()
        },
    }
