"""Whether the one-step-ahead residuals look like independent normal noise."""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np

from besa.arrays import Floats
from besa.checks.fitted import Fitted
from besa.checks.verdict import Item, Status, could_not_run, in_words, judged, p_in_words
from besa.schema import Strict

LEVEL = 0.05
FAILING_LEVEL = 0.01
LAGS = 4
FEWEST_RESIDUALS = 8

TestName = Literal["bias", "autocorrelation", "normality", "runs"]
# Royston's polynomials, highest power first: for the two outermost weights; and for the mean and
# log sd of the transformed statistic, by whether there are fewer than twelve values.
_ROYSTON_ENDS = (
    (-3.582633, 5.682633, -1.752461, -0.293762, 0.042981, 0),
    (-2.706056, 4.434685, -2.07119, -0.147981, 0.221157, 0),
)
_ROYSTON_GAP = {
    True: ((-0.0006714, 0.025054, -0.39978, 0.544), (-0.0020322, 0.062767, -0.77857, 1.3822)),
    False: ((0.0038915, -0.083751, -0.31082, -1.5861), (0.0030302, -0.082676, -0.4803)),
}


class ResidualTest(Strict):
    name: TestName
    statistic: float
    """Student's t, Ljung-Box Q, Shapiro-Wilk W, or the number of runs."""
    p_value: float
    passed: bool


class ResidualSeries(Strict):
    source: str
    """`price`, `fleet NAME` or `index NAME`."""
    year: list[int]
    residual: list[float]
    autocorrelation: list[float]
    """At lags 1 to 4. Empty, like `tests`, if there is a problem."""
    tests: list[ResidualTest]
    problem: str | None


def bias_test(residuals: Floats) -> tuple[float, float]:
    from scipy.special import stdtr

    t = float(residuals.mean() / residuals.std(ddof=1)) * math.sqrt(len(residuals))
    return t, 2 * float(stdtr(len(residuals) - 1, -abs(t)))


def autocorrelations(residuals: Floats) -> Floats:
    centred = residuals - residuals.mean()
    products = [centred[lag:] @ centred[:-lag] for lag in range(1, LAGS + 1)]
    return np.asarray(np.array(products) / (centred @ centred))


def ljung_box_test(residuals: Floats) -> tuple[float, float]:
    from scipy.special import chdtrc

    n = len(residuals)
    q = n * (n + 2) * float(np.sum(autocorrelations(residuals) ** 2 / (n - np.arange(1, LAGS + 1))))
    return q, float(chdtrc(LAGS, q))


def normality_test(residuals: Floats) -> tuple[float, float]:
    """Shapiro and Wilk's, by Royston (1995), for six values or more.

    SciPy gives the same, but scipy.stats takes longer to import than a fit to run.
    """
    from scipy.special import ndtr, ndtri

    n = len(residuals)
    scores = ndtri((np.arange(1, n + 1) - 3 / 8) / (n + 1 / 4))
    ends = scores[-2:] / np.linalg.norm(scores) + [np.polyval(x, n**-0.5) for x in _ROYSTON_ENDS]
    middle = scores[2:-2] * math.sqrt(1 - 2 * ends @ ends) / np.linalg.norm(scores[2:-2])
    weights = np.concatenate([-ends[::-1], middle, ends])
    statistic = float((weights @ np.sort(residuals)) ** 2 / (n * residuals.var()))
    gap = math.log(max(1 - statistic, 1e-300))
    if n < 12:
        gap = -math.log(max(0.459 * n - 2.273 - gap, 1e-300))
    mean, log_sd = (np.polyval(x, n if n < 12 else math.log(n)) for x in _ROYSTON_GAP[n < 12])
    return statistic, float(ndtr((mean - gap) / math.exp(log_sd)))


def runs_test(residuals: Floats) -> tuple[float, float]:
    """Wald and Wolfowitz's test for too few runs of one sign, by its normal approximation."""
    positive = residuals[residuals != 0] > 0
    n, above = len(positive), int(positive.sum())
    runs = 1 + int(np.count_nonzero(np.diff(positive)))
    if above in (0, n):
        return runs, 0.5 ** (n - 1)  # the chance that n fair signs all agree
    expected = 1 + 2 * above * (n - above) / n
    variance = (expected - 1) * (expected - 2) / (n - 1)
    return runs, math.erfc((expected - runs) / math.sqrt(2 * variance)) / 2


TESTS: dict[TestName, Callable[[Floats], tuple[float, float]]] = {
    "bias": bias_test,
    "autocorrelation": ljung_box_test,
    "normality": normality_test,
    "runs": runs_test,
}
_FINDINGS: dict[TestName, str] = {
    "bias": "are biased",
    "autocorrelation": "are autocorrelated",
    "normality": "are not normal",
    "runs": "keep one sign for too long",
}
_OUTLIER_STEP = (
    "Check the data for that year; if cost or management changed then, list the years affected "
    "in model.untrusted_price_years."
)
INDEX_STEP = (
    "Look at the plot of that index. If its gear, area or method changed, split it in two there; "
    "if it conflicts with another index, assess with each alone."
)
_PATTERN_STEP = (
    "Check that prices are real (--deflator), and let cost change with model.cost_trend or "
    "model.cost_drift."
)


def check_residuals(fitted: Fitted) -> list[ResidualSeries]:
    return [
        examine(source.label, (fitted.year[0] + source.positions).tolist(), source.residuals)
        for source in fitted.forecasts()
    ]


def examine(source: str, year: list[int], residuals: Floats) -> ResidualSeries:
    """Gaps are closed up: under the model, residuals are independent however far apart."""
    problem, tests = None, []
    if len(residuals) < FEWEST_RESIDUALS:
        problem = f"The {source} has {len(residuals)} values; the tests need {FEWEST_RESIDUALS}."
    elif np.ptp(residuals) < 1e-9:
        problem = f"The {source} residuals do not vary."
    else:
        for name, test in TESTS.items():
            statistic, p = test(residuals)
            tests.append(ResidualTest(name=name, statistic=statistic, p_value=p, passed=p > LEVEL))
    return ResidualSeries(
        source=source,
        year=year,
        residual=residuals.tolist(),
        autocorrelation=autocorrelations(residuals).tolist() if tests else [],
        tests=tests,
        problem=problem,
    )


def judge(sources: list[ResidualSeries], trusts_prices: bool = True) -> Item:
    """Prices cannot fail an assessment that has learned how little to trust them."""
    tests = [test for source in sources for test in source.tests]
    untested = [source.problem for source in sources if source.problem]
    more_data = "Read the residuals by eye, and add years to that series when you can."
    if not tests:
        return could_not_run("residuals", " ".join(untested), more_data)
    if all(test.passed for test in tests):
        message = "The residuals show no bias, autocorrelation, runs or departure from normality."
        status: Status = "warn" if untested else "pass"
        return judged("residuals", status, " ".join([message, *untested]), more_data)
    steps = []
    for source in sources:
        if faults := {test.name for test in source.tests if not test.passed}:
            if source.source.startswith("index"):
                steps.append(INDEX_STEP)
            else:
                steps += [_OUTLIER_STEP] * ("normality" in faults)
                steps += [_PATTERN_STEP] * (faults != {"normality"})
    # The stricter level is shared among the sources, or each added survey would raise the alarms.
    decisive = [x for x in sources if trusts_prices or x.source.startswith("index")]
    level = FAILING_LEVEL * len(TESTS) / len(tests)
    failing = any(test.p_value < level for source in decisive for test in source.tests)
    message = " ".join([*filter(None, map(_finding, sources)), *untested])
    return judged(
        "residuals", "fail" if failing else "warn", message, " ".join(dict.fromkeys(steps))
    )


def _finding(source: ResidualSeries) -> str | None:
    rejected = [test for test in source.tests if not test.passed]
    if not rejected:
        return None
    found = in_words([f"{_FINDINGS[test.name]} ({p_in_words(test.p_value)})" for test in rejected])
    largest = int(np.argmax(np.abs(source.residual)))
    return (
        f"The {source.source} residuals {found}; the largest is "
        f"{source.residual[largest]:+.1f} standard deviations, in {source.year[largest]}."
    )
