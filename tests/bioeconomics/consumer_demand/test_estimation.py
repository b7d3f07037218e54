"""Both estimators, on simulated data and against statsmodels."""

import json

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.stats import multivariate_normal
from statsmodels.discrete.conditional_models import ConditionalLogit

from besa.bioeconomics.consumer_demand.estimation import calibrate
from besa.bioeconomics.consumer_demand.logit import fit_logit, fit_restricted_logit
from besa.bioeconomics.consumer_demand.observations import ChoiceData, MarketData
from besa.bioeconomics.consumer_demand.options import ConsumerDemandOptions
from besa.bioeconomics.consumer_demand.regression import fit_market
from besa.bioeconomics.draft import Draft
from besa.bioeconomics.registry import run_analysis
from besa.control import RunControl
from besa.errors import InputError, SolverError
from besa.report.analysis import render

A, C, SIGMA, ETA, EPSILON, COST_GROWTH, INFLATION = 1.2, 5.0, 0.45, 0.7, 0.8, 0.002, 0.01
SIGNS = np.array([1, -1, 1, 1, -1, -1])
CONTROL = RunControl()


def market_data(years, seed=1, rho=0.0, noise=0.1):
    """Where the demand curve meets marginal cost, with errors that correlate at -0.5."""
    generator, time = np.random.default_rng(seed), np.arange(years)
    biomass = generator.lognormal(3.7, 0.5, years)
    cost = C * np.exp(COST_GROWTH * time)
    catch = (A * biomass ** (1 + SIGMA) / cost) ** (1 / (EPSILON + ETA))
    price = A * biomass**SIGMA * catch**-ETA * np.exp(-INFLATION * time)
    errors = noise * generator.multivariate_normal([0, 0], [[1, -0.5], [-0.5, 1]], years)
    for year in time[1:]:
        errors[year] = rho * errors[year - 1] + np.sqrt(1 - rho**2) * errors[year]
    catch, price = np.array([catch, price]) * np.exp(errors.T)
    columns = {"year": 1600 + time, "catch": catch, "price": price, "biomass": biomass}
    return {name: values.tolist() for name, values in columns.items()}


def choice_data(sets, seed=1, sigma=SIGMA):
    """Two products and an opt-out, chosen by greatest random utility."""
    generator = np.random.default_rng(seed)
    price = generator.choice([1.5, 2.5, 4, 6, 9], (sets, 3))
    biomass = generator.choice([15.067, 23.492, 82.2], (sets, 3))
    label = generator.integers(0, 2, (sets, 3))
    utility = (ETA - 1) * np.log(price) + sigma * np.log(biomass) - 1 + 0.4 * label
    utility[:, 2] = 0
    pick = np.argmax(utility + generator.gumbel(size=(sets, 3)), axis=1)
    product = np.tile([True, True, False], sets)
    return {
        "choice_set": np.repeat(np.arange(sets), 3).tolist(),
        "chosen": (pick[:, None] == np.arange(3)).ravel().tolist(),
        "price": np.where(product, price.ravel(), None).tolist(),
        "biomass": np.where(product, biomass.ravel(), None).tolist(),
        "attributes": {"label": label.ravel().tolist()},
    }


def estimate(**options):
    return run_analysis("consumer-demand", options)


def codes(result):
    return {notice.code for notice in result.warnings}


@pytest.mark.parametrize("ar1", [False, True])
def test_the_regression_agrees_with_statsmodels_across_gaps(ar1):
    data = market_data(40, rho=0.6)
    data["price"][7] = data["catch"][20] = data["catch"][21] = None
    year, catch, price, biomass = MarketData(**data).complete()
    fit = fit_market(year, catch, price, biomass, ar1=ar1)

    design = sm.add_constant(np.column_stack([year - year[0], np.log(biomass)]))
    lags, observed = np.abs(year[:, None] - year), np.log([catch, price])

    def joint(rho):
        fits = [sm.GLS(values, design, rho**lags).fit() for values in observed]
        spread = np.array([[one.wresid @ other.wresid for one in fits] for other in fits]) / 37
        normal = multivariate_normal(cov=np.kron(spread, rho**lags))
        return fits, normal.logpdf(np.concatenate([one.resid for one in fits]))

    fits, likelihood = joint(fit.autocorrelation)
    assert SIGNS * fit.coefficients == pytest.approx(np.concatenate([one.params for one in fits]))
    assert np.sqrt(np.diag(fit.covariance)) == pytest.approx(
        np.concatenate([one.bse for one in fits])
    )
    assert fit.log_likelihood == pytest.approx(likelihood)
    if ar1:
        assert all(joint(fit.autocorrelation + step)[1] < likelihood for step in (-0.01, 0.01))


def test_the_regression_recovers_the_economics():
    data = market_data(400, rho=0.5, noise=0.03) | {"ar1": True}
    found = estimate(market_data=data, sigma=SIGMA).results
    truth = {"a": A, "c": C * np.exp(399 * COST_GROWTH), "eta": ETA, "epsilon": EPSILON}
    assert found["economics"] == pytest.approx(truth | {"sigma": SIGMA}, rel=0.02)
    market, shift = found["market"], COST_GROWTH / (EPSILON + ETA)
    for name, trend in (("ht", shift), ("pt", INFLATION - ETA * shift)):
        assert market["coefficients"][name]["estimate"] == pytest.approx(trend, abs=1e-4)
    assert market["autocorrelation"] == pytest.approx(0.5, abs=0.1)
    assert market["error_correlation"] == pytest.approx(-0.5, abs=0.1)


def test_ignored_autocorrelation_is_pointed_out():
    assert "autocorrelated_errors" in codes(estimate(market_data=market_data(60, rho=0.8)))
    assert not codes(estimate(market_data=market_data(60)))


def test_the_logit_agrees_with_statsmodels():
    choices = ChoiceData(**choice_data(300)).choices()
    fit = fit_logit(choices, CONTROL)
    model = ConditionalLogit(choices.chosen.astype(int), choices.design, groups=choices.choice_set)
    theirs = model.fit(method="newton", disp=False)
    assert fit.coefficients == pytest.approx(theirs.params, rel=1e-5)
    assert np.sqrt(np.diag(fit.covariance)) == pytest.approx(theirs.bse, rel=1e-4)
    assert fit.log_likelihood == pytest.approx(theirs.llf)

    tied = fit_restricted_logit(choices, 0.97, 0.25, CONTROL)
    assert tied.sigma == pytest.approx(0.97 * tied.eta - 0.25)
    assert tied.log_likelihood == pytest.approx(model.loglike(tied.coefficients))
    score = model.score(tied.coefficients)
    assert [score[0] + 0.97 * score[1], *score[2:]] == pytest.approx([0, 0, 0], abs=1e-4)


def test_clustered_errors_ignore_repeated_answers_and_the_order_of_rows():
    data = choice_data(400)
    data["respondent"] = data["choice_set"]
    once = fit_logit(ChoiceData(**data).choices(), CONTROL)
    order = np.random.default_rng(0).permutation(2400)
    columns = {name: values * 2 for name, values in data.items() if name != "attributes"}
    columns |= {"choice_set": ["first"] * 1200 + ["second"] * 1200}
    shuffled = {name: [values[row] for row in order] for name, values in columns.items()}
    labels = [data["attributes"]["label"][row % 1200] for row in order]
    twice = fit_logit(ChoiceData(**shuffled, attributes={"label": labels}).choices(), CONTROL)
    assert twice.coefficients == pytest.approx(once.coefficients)
    assert twice.covariance == pytest.approx(once.covariance)


def test_both_sources_recover_the_truth_and_drive_the_policy():
    data = {"market_data": market_data(200, noise=0.05), "choice_data": choice_data(20_000)}
    result = estimate(example="western-baltic-cod", **data)
    for model in ("unrestricted", "restricted"):
        fit = result.results["choice"][model]
        truth = [(fit["sigma"], SIGMA), (fit["eta"], ETA), (fit["coefficients"]["label"], 0.4)]
        for found, value in truth:
            assert abs(found["estimate"] - value) < 3 * found["se"] < 0.075
    assert "restriction_rejected" not in codes(result)
    true = {"a": A, "c": C * np.exp(199 * COST_GROWTH), "sigma": SIGMA, "eta": ETA}
    best = estimate(example="western-baltic-cod", **true, epsilon=EPSILON).results["optimum"]["ssb"]
    interval = result.results["monte_carlo"]["ssb"]
    assert best * 0.9 < interval["q025"] < best < interval["q975"] < best * 1.1
    json.dumps(result.summary(), allow_nan=False)
    assert "Estimates of the conditional logit" in render(result)


def test_restricted_errors_include_those_of_the_market():
    errors, drawn, reported = [], [], []
    for seed in range(60):
        data = {
            "market_data": market_data(25, seed, noise=0.2),
            "choice_data": choice_data(1500, seed),
        }
        draft = Draft()
        calibration = calibrate(draft, ConsumerDemandOptions(**data), CONTROL)
        eta = draft.results["choice"]["restricted"]["eta"]
        errors.append(eta["estimate"] - ETA)
        reported.append(eta["se"])
        drawn.append(calibration.draw(np.random.default_rng(seed), 500, 1).eta.std())
    assert np.mean(reported) == pytest.approx(np.std(errors), rel=0.2)
    assert np.mean(drawn) == pytest.approx(np.mean(reported), rel=0.05)


def test_choices_that_contradict_the_market_are_flagged():
    result = estimate(market_data=market_data(60), choice_data=choice_data(4000, sigma=1.0))
    assert "restriction_rejected" in codes(result)


def test_choices_alone_give_only_the_unrestricted_fit():
    found = estimate(choice_data=choice_data(300)).results
    assert found["choice"]["restricted"] is None
    assert "economics" not in found


def test_inadmissible_estimates_give_no_policy():
    data = market_data(30)
    data["catch"] = [1 / catch for catch in data["catch"]]
    result = estimate(example="western-baltic-cod", market_data=data)
    assert "inadmissible_estimates" in codes(result)
    assert "optimum" not in result.results


def test_one_absurd_offer_does_not_stop_the_fit():
    data = choice_data(300)
    row = next(row for row in range(0, 900, 3) if not data["chosen"][row])
    data["attributes"]["label"][row] = -500
    assert estimate(choice_data=data).results["choice"]["unrestricted"]["sigma"]["se"] < 1


@pytest.mark.parametrize("marked", [1, 3, 900])
def test_an_attribute_that_predicts_the_choices_has_no_estimate(marked):
    data = choice_data(300)
    rows = [row for row, chosen in enumerate(data["chosen"]) if chosen and row % 3 < 2][:marked]
    data["attributes"]["label"] = [int(row in rows) for row in range(900)]
    with pytest.raises(SolverError, match="predicts the choices perfectly"):
        estimate(choice_data=data)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("market_data", {"price": [1.0] * 11}, "price has 11 values but year has 12"),
        ("market_data", {"year": [2000] * 12}, "year 2000 appears more than once"),
        ("market_data", {"catch": [None] * 12}, "only 0 years"),
        ("market_data", {"catch": [0] * 12}, "market_data.catch.0"),
        ("market_data", {"biomass": [40] * 12}, "biomass is constant"),
        ("market_data", {"price": [2] * 12}, "price is constant"),
        ("choice_data", {"chosen": [False] * 60}, "choice_set 0 .* 0 chosen"),
        ("choice_data", {"biomass": [5, 5, None] * 20}, "log_biomass does not vary"),
        ("choice_data", {"biomass": [5, None, None] * 20}, "biomass is null in row 2"),
        ("choice_data", {"attributes": {"eco": [0] * 60}}, "eco does not vary"),
        ("choice_data", {"attributes": {"eco": [0] * 3}}, "attributes.eco has 3 values"),
        ("choice_data", {"respondent": [1] * 60}, "respondent must name at least 10"),
    ],
)
def test_unusable_data_are_named(name, change, message):
    data = market_data(12) if name == "market_data" else choice_data(20)
    with pytest.raises(InputError, match=message):
        estimate(**{name: data | change})
