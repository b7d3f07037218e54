"""The priors of one assessment, as the sampler takes them and the result records them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from besa.arrays import Floats
from besa.model.distributions import Beta, LogNormal, Normal
from besa.model.growth import bmsy_share
from besa.model.observations import middle_position
from besa.schema import Strict


class Priors(Strict):
    """Exactly one of `K` and `msy` is set, and one of `c` and `cost_at_k`."""

    r: LogNormal
    K: LogNormal | None = None
    msy: LogNormal | None = None
    c: LogNormal | None = None
    """The first year's unit cost at K, times K."""
    cost_at_k: LogNormal | None = None
    """The first year's unit cost in an unfished stock."""
    start_depletion: Beta
    start_variance: LogNormal = LogNormal(median=0.01, log_sd=1)
    """Of the first year's log biomass around `start_depletion`."""
    mid_depletion: LogNormal | None = None
    """This and the next enter the filter as observations of the state."""
    end_depletion: LogNormal | None = None
    sigma_obs: Normal | LogNormal
    sigma_process: Normal | LogNormal
    origin: dict[str, str] = {}
    """Where a prior came from, if not from the preset."""

    def record(self) -> dict[str, dict[str, Any]]:
        return {
            name: {
                "distribution": type(prior).__name__.lower(),
                **prior.model_dump(),
                "source": self.origin.get(name, "preset"),
            }
            for name, prior in self
            if isinstance(prior, Strict)
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Mapping[str, Any]]) -> "Priors":
        labels = ("distribution", "source")
        values = {
            name: {key: value for key, value in prior.items() if key not in labels}
            for name, prior in record.items()
        }
        origin = {name: prior["source"] for name, prior in record.items()}
        return cls.model_validate({**values, "origin": origin})

    def stated_depletions(self, years: int) -> list[tuple[int, LogNormal]]:
        """Each soft range, with the position of its year in a series this long."""
        stated = ((middle_position(years), self.mid_depletion), (years - 1, self.end_depletion))
        return [(position, prior) for position, prior in stated if prior]

    def sample(
        self, rng: np.random.Generator, size: int, shape: Floats | None = None
    ) -> dict[str, Floats]:
        """Draws of the parameters and MSY, before any data. `c` is for a stock elasticity of 1."""
        draws = {"r": self.r.sample(rng, size)}
        msy_per_k = draws["r"] / 2 * bmsy_share(shape)
        if self.K:
            draws["K"] = self.K.sample(rng, size)
        elif self.msy:
            draws["K"] = self.msy.sample(rng, size) / msy_per_k
        draws["msy"] = draws["K"] * msy_per_k
        if self.c:
            draws["c"] = self.c.sample(rng, size)
        elif self.cost_at_k:
            draws["c"] = self.cost_at_k.sample(rng, size) * draws["K"]
        for name, noise in (("sigma_obs", self.sigma_obs), ("sigma_process", self.sigma_process)):
            draw = noise.sample_positive if isinstance(noise, Normal) else noise.sample
            draws[name] = draw(rng, size)
        draws["start_depletion"] = self.start_depletion.sample(rng, size)
        draws["start_variance"] = self.start_variance.sample(rng, size)
        return draws
