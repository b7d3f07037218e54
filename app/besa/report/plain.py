"""Messages are written for programmers too. On a page, their keys and flags become words."""

import re

OPTIONS = {
    "start_depletion": "the first year's depletion",
    "mid_depletion": "the middle year's depletion",
    "end_depletion": "the last year's depletion",
    "known_status": "the known state of the stock",
    "managed_since": "the first year of a quota",
    "b_over_bmsy": "B/Bmsy",
    "f_over_fmsy": "F/Fmsy",
    "very_low": "very low",
    "untrusted_price_years": "the years whose price is left out",
    "profit_margin": "the profit margin",
    "catch_multiplier": "the unreported catch",
    "catch_error": "the error in the catch",
    "stock_elasticity": "the stock elasticity",
    "cost_trend": "the cost trend",
    "cost_drift": "the cost drift",
    "status_error": "the allowance for model error",
    "scale_error": "the allowance for error in the stock's size",
    "hindcast_years": "the number of hindcast years",
    "previous_advice": "the advice in force",
    "interim_catch": "the catch until then",
    "anchor_year": "the anchor year",
    "base_catch": "the base catch",
    "max_change": "the limit on change",
    "discount_rate": "the discount rate",
    "reference_years": "the years of open access",
    "natural_mortality": "natural mortality",
    "life_history": "life history",
    "survey_sd": "the noise of the survey",
    "first_year": "the first year",
    "last_year": "the last year",
    "sampler.draws": "the number of draws",
    "sampler.warmup": "the warm-up",
    "model.indices": "the indices",
    "model.fleets": "the fleets",
    "model.shape": "the shape of growth",
    "priors.r": "the prior for r",
    "priors.K": "the prior for K",
    "priors.msy": "the prior for MSY",
    "priors.c": "the prior for cost",
}
READING = {
    "where": "Keep only rows",
    "sum_over": "Add up over",
    "sheet": "Sheet",
    "table": "Table",
    "decimal": "Decimal mark",
    "encoding": "Encoding",
    "catch_unit": "Catch unit",
    "price_unit": "Price unit",
    "value_unit": "Value unit",
    "first_year": "First year",
    "last_year": "Last year",
    "closed_year": "Closed years",
    "base_year": "Base year",
    "interpolate": "Fill gaps in the catch",
    "index_timing": "Time of year",
    "real_prices": "Prices are adjusted",
    "prices": "Prices file",
    "deflator": "Price index file",
    "index": "Survey file",
    "index_se": "Standard errors file",
    "column": "Columns",
}
"""The labels of the reader's choices and files."""

_OPTION = re.compile(
    r"(?<![\w'])(?:an? |its |their )?(?:model\.|rule\.)?"
    rf"({'|'.join(map(re.escape, OPTIONS))})(?:_(\d+))?(?:\.[\w.]*\w)?(?![\w'])"
)
_FLAG = re.compile(
    r"--column '?(\w+)=(?:HEADER|[^']*'(?=[\s.,;]|$))?|--([a-z-]+)(?: (?:NAME|FILE|UNIT|YEAR)\b)?"
)


def plain(message: str) -> str:
    def option(found: re.Match[str]) -> str:
        words = OPTIONS[found[1]] + (f" in {found[2]}" if found[2] else "")
        opens = message[: found.start()].rstrip().endswith(".") or not found.start()
        return words[0].upper() + words[1:] if opens else words

    def flag(found: re.Match[str]) -> str:
        if found[1]:
            return f"“{found[1].capitalize().replace('_se', ' error')} column”"
        label = READING.get(found[2].replace("-", "_"))
        return f"“{label}”" if label else found[0]

    return _FLAG.sub(flag, _OPTION.sub(option, message))
