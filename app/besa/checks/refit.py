"""A further fit that a check needs. The checks plan them; besa.assessment runs them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from besa.model.observations import observe
from besa.model.options import Options
from besa.results.assessment import Assessment
from besa.series.annual import Series

OutcomeT = TypeVar("OutcomeT")

NOT_CONVERGED = "The refit did not converge."
MORE_REFITS = (
    "Where refits did not converge, assess again with more sampler.draws and sampler.warmup. "
    "Where prices ran short, extend the series."
)


@dataclass(frozen=True, eq=False)
class Refit(Generic[OutcomeT]):
    label: str
    series: Series
    options: Options
    measure: Callable[[Assessment], OutcomeT]
    """Boils a converged refit down, so that its draws need not be kept."""
    give_up: Callable[[str], OutcomeT]
    """The outcome, given the reason, of a refit that was impossible or did not converge."""


def without_empty_sources(series: Series, options: Options) -> Options:
    """Drop the fleets and indices that cutting or hiding years has left with no value."""
    model = options.model
    left = {(source.kind, source.name) for source in observe(series, model).sources}
    kept = {
        "fleets": [fleet for fleet in model.fleets if ("fleet", fleet.name) in left],
        "indices": [index for index in model.indices if ("index", index.name) in left],
    }
    return options.model_copy(update={"model": model.model_copy(update=kept)})


def left_out(problems: Sequence[tuple[object, str | None]]) -> str:
    """Names the refits that have a problem, grouped by problem; empty if none has."""
    grouped: dict[str, list[str]] = {}
    for name, problem in problems:
        if problem:
            grouped.setdefault(problem, []).append(str(name))
    return " ".join(f"Left out: {', '.join(names)}. {why}" for why, names in grouped.items())
