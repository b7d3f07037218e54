"""The verdict says no more than the probabilities do."""

from functools import cache

import numpy as np
import pytest

from besa.advice.outlook import advise
from besa.checks.checklist import make_checklist
from besa.checks.verdict import judged
from besa.report.verdict import judge_advice, judge_status
from besa.report.wording import amount, chance, ratio
from besa.results.yearly import final_status
from besa.schema import Notice
from tests.advice.stocks import stated

FAILED = make_checklist([judged("residuals", "fail", "They are biased.", "Deflate.")])


@cache
def stock(low, high, catch=100.0, *, converged=True, warning=None):
    """B/Bmsy is spread evenly from `low` to `high`. Bmsy is 500 and Fmsy 0.25."""
    assessment = stated(biomass=500 * np.linspace(low, high, 200), catch=catch, units=("t", None))
    document = assessment.document
    changes = {
        "stock_status": final_status(2020, assessment.paths()),
        "diagnostics": document.diagnostics.model_copy(update={"converged": converged}),
        "warnings": [Notice(code=warning, message="Beware.")] if warning else [],
        "units": document.units.model_copy(update={"catch": "t"}),
    }
    return type(assessment)(**vars(assessment) | {"document": document.model_copy(update=changes)})


def advice_on(assessment, checklist=None):
    return judge_advice(advise(assessment), judge_status(assessment.document, checklist))


@pytest.mark.parametrize(
    ("low", "high", "tone", "headline"),
    [
        (0.2, 0.9, "bad", "The stock is very likely overfished"),
        (0.2, 1.1, "unsure", "Stock status is uncertain, but leans towards overfished"),
        (0.2, 2.8, "unsure", "Stock status is uncertain"),
        (0.9, 2.8, "unsure", "Stock status is uncertain, but leans towards not overfished"),
        (1.1, 1.9, "good", "The stock is very likely not overfished"),
    ],
)
def test_a_status_is_stated_only_if_the_interval_supports_it(low, high, tone, headline):
    verdict = judge_status(stock(low, high).document)
    assert (verdict.tone, verdict.headline) == (tone, headline)


def test_it_gives_the_chances():
    about_stock, about_fishing = judge_status(stock(0.25, 1.25).document).sentences
    assert "about 0.75 times" in about_stock
    assert "is 75%; below half of it, 25%" in about_stock
    assert about_fishing.endswith("is uncertain. The chance of overfishing is 55%.")


def test_a_large_stock_that_is_fished_too_hard_is_not_called_good():
    verdict = judge_status(stock(1.1, 1.9, 300.0).document)
    assert verdict.tone == "unsure"
    assert verdict.headline.endswith("but it is being fished too hard")


def test_a_closure_is_not_described_as_fishing():
    assert judge_status(stock(0.4, 0.9, 0.0).document).sentences[1] == "Nothing was caught in 2020."


@pytest.mark.parametrize(
    "code",
    ["model_error_ignored", "status_follows_stated_range", "prior_conflict", "regrowth_assumed"],
)
def test_a_narrow_interval_that_rests_on_an_assumption_says_so(code):
    verdict = judge_status(stock(1.1, 1.9, warning=code).document)
    assert verdict.tone == "unsure"
    assert "not overfished, if the" in verdict.headline


def test_a_fit_that_did_not_converge_gets_no_status_and_no_catch():
    assessment = stock(1.1, 1.9, converged=False)
    for verdict in (judge_status(assessment.document), advice_on(assessment)):
        assert not verdict.usable
        assert not any(
            letter.isdigit() for letter in " ".join([verdict.headline, *verdict.sentences])
        )


def test_a_failed_check_takes_the_place_of_the_status_and_the_advice():
    assessment = stock(1.1, 1.3, 150.0)
    assert advice_on(assessment).headline.startswith("Catch no more than 1")
    assert judge_status(assessment.document, FAILED).headline.startswith("No verdict")
    assert advice_on(assessment, FAILED).headline.startswith("No catch advice")


def test_a_leap_in_catch_is_given_but_not_recommended():
    verdict = advice_on(stock(0.2, 2.8, 5.0))
    assert verdict.headline.startswith("Do not raise the catch")
    assert "times the 5 t caught in 2020" in verdict.sentences[0]


def test_reopening_is_a_rise_too():
    assert advice_on(stock(0.6, 0.8, 0.0)).headline.startswith("Do not raise the catch")


def test_doubt_never_argues_against_a_cut():
    assessment = stock(0.1, 0.9, 100.0)
    verdict = advice_on(assessment)
    assert verdict.headline.startswith("Catch no more than")
    assert verdict.headline.endswith("and consider less")
    assert "less than the 100 t" in verdict.sentences[0]
    assert "no reason to catch more" in advice_on(assessment, FAILED).sentences[-1]


def test_a_collapsed_stock_is_closed():
    assert advice_on(stock(0.1, 0.2, 10.0)).headline == "No catch in 2021"


def test_numbers_are_rounded_without_claiming_certainty():
    values = (12345.6, 999_999.0, 2.5e9, 1.234e-20, 0.0)
    shown = [amount(value).replace("\xa0", " ") for value in values]
    assert shown == ["12,300", "1 million", "2.5 billion", "1.23e-20", "0"]
    assert [chance(share) for share in (0, 0.004, 0.5, 1)] == ["<1%", "<1%", "50%", ">99%"]
    assert [ratio(value) for value in (0, 0.001, 1.2, 34.56)] == ["0", "<0.01", "1.20", "34.6"]
