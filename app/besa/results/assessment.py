"""A finished assessment: its document, its data and its draws."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from besa.arrays import Floats
from besa.results.summary import Summary
from besa.series.annual import Series

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Assessment:
    """These six fields are the whole result: store them, and all else can be derived."""

    document: Summary
    series: Series
    draws: Mapping[str, Floats]
    """(chain, draw) for every parameter and reference point in `document`, by the same name."""
    states: Mapping[str, Floats]
    """(chain, draw, year) in single precision: `biomass`, and what model options add."""
    sample_stats: Mapping[str, Floats]
    """(chain, draw): the sampler's `lp`, `diverging`, `energy` and so on."""
    yearly: Mapping[str, list[float | None]]
    """The trajectory's columns, `year` first, ready for JSON."""

    def summary(self) -> dict[str, Any]:
        """The assessment as the service returns it."""
        return {"status": "succeeded", "error": None, **self.document.model_dump(mode="json")}

    def flat(self, name: str) -> Floats:
        """One parameter or reference point, with the chains laid end to end."""
        return self.draws[name].reshape(-1)

    @property
    def trajectory(self) -> "pd.DataFrame":
        """A row a year: the data, and smoothed biomass and status with their intervals."""
        import pandas as pd

        return pd.DataFrame(dict(self.yearly), dtype=float).astype({"year": int})

    def to_arviz(self) -> Any:
        """The posterior as ArviZ holds it: InferenceData in 0.x, a DataTree in 1.x."""
        from besa.results.arviz_bridge import to_inference_data

        return to_inference_data(self.series, self.draws, self.states, self.sample_stats)
