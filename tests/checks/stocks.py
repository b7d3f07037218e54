"""Small real fits that the tests of the checks share."""

import functools

import besa

# With retries, since a refit that does not converge is left out.
SAMPLER = {"chains": 2, "warmup": 200, "draws": 600, "adapt_delta": 0.9}
ROUGH = {"chains": 1, "warmup": 100, "draws": 100}
STOCK = besa.simulate(10_003, resilience="medium", years=24)
YEARS = STOCK.series.year.tolist()


def fit(series=STOCK.series, **options):
    usual = {**STOCK.options, "preset": "calibrated", "seed": 3, "sampler": SAMPLER}
    return besa.assess(series, options=usual | options)


@functools.cache
def sound_fit():
    return fit()


def item(report, check):
    (found,) = (item for item in report.checklist.items if item.check == check)
    return found
