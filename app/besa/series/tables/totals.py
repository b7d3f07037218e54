"""Rows that total other rows, and so would count catch twice."""

from collections import Counter, defaultdict
from statistics import pstdev

from besa.errors import InputError
from besa.series.choices import ReadChoices
from besa.series.phrases import listing, quote, rows_named, spans, warning
from besa.series.tables import words as w
from besa.series.tables.amounts import Amounts, read_amounts
from besa.series.tables.dating import Dated
from besa.series.tables.summing import asked_for, determines, rows_by_year


def drop_totals(dated: Dated, rows: list[int], labels: list[int], notes: list[str]) -> list[int]:
    """Leaves out rows labelled as totals wherever their parts are there too."""
    table = dated.table
    dimensions = [at for at in labels if table.headers[at].kind not in ("flag", "note", "unit")]
    totals = {at: set(filter(w.is_total, table.labels(at, rows))) for at in dimensions}
    totals = {at: keys for at, keys in totals.items() if keys and len(table.labels(at, rows)) > 1}
    if not totals:
        return rows
    # A code beside a name says nothing more, though it may not look like a total itself.
    keyed = [
        table.keys(at)
        for at in dimensions
        if table.headers[at].kind != "unknown"
        and (
            at in totals
            or not any(
                determines(table, other, at, rows) and determines(table, at, other, rows)
                for other in totals
            )
        )
    ]
    marks = [(table.keys(at), keys) for at, keys in totals.items()]
    dropped, kept = set(), []
    for year_rows in rows_by_year(dated, rows).values():
        depth = {row: sum(keys[row] in found for keys, found in marks) for row in year_rows}
        finest = min(depth.values())
        parts = [row for row in year_rows if depth[row] == finest]
        covered: dict[tuple[int, ...], set[tuple[str, ...]]] = {}
        for row in (row for row in year_rows if depth[row] > finest):
            fixed = tuple(
                n for n, keys in enumerate(keyed) if keys[row] and not w.is_total(keys[row])
            )
            if fixed not in covered:
                covered[fixed] = {tuple(keyed[n][part] for n in fixed) for part in parts}
            # `All gears` for a country that has no rows by gear is that country's only figure.
            if tuple(keyed[n][row] for n in fixed) in covered[fixed]:
                dropped.add(row)
            else:
                kept.append(table.lines[row])
    if kept:
        notes.append(
            warning(f"Counted the totals in {rows_named(kept)}, whose parts were not found.")
        )
    if dropped:
        named = [
            name
            for at, keys in totals.items()
            for key, name in table.labels(at, sorted(dropped)).items()
            if key in keys
        ]
        lines = rows_named(table.lines[row] for row in dropped)
        notes.append(f"Skipped totals of other rows ({lines}): {listing(named, 5)}.")
    return [row for row in rows if row not in dropped]


def drop_hidden_totals(
    dated: Dated,
    rows: list[int],
    parts: list[int],
    catch: dict[int, float],
    choices: ReadChoices,
    notes: list[str],
) -> list[int]:
    """Finds a label, or a blank, whose catch is that of all the others together."""
    table = dated.table
    for at in parts:
        names = table.labels(at, rows)
        by_year = []
        for year_rows in rows_by_year(dated, rows).values():
            sums: dict[str, float] = defaultdict(float)
            for row in year_rows:
                sums[table.keys(at)[row]] += catch.get(row, 0.0)
            by_year.append({key: amount for key, amount in sums.items() if amount})
        suspect = _sum_of_the_rest(by_year)
        if suspect == "":
            notes.append(f"Skipped the rows with no {quote(table.names[at])}: they total the rest.")
            rows = [row for row in rows if table.keys(at)[row]]
        elif suspect is not None:
            fault = f"the catch of {quote(names[suspect])} equals that of all the others together"
            # Shares that never move come from an allocation key, in which a half is no wonder.
            if at in asked_for(table, choices) or _shares_are_fixed(by_year):
                notes.append(warning(f"In {quote(table.names[at])}, {fault}; is it their total?"))
            else:
                raise _counted_twice(table.names[at], fault)
        elif at not in asked_for(table, choices):
            _check_nesting(table.names[at], names, by_year)
        if at not in asked_for(table, choices):
            _check_other_quantities(table.names[at], names)
    return rows


def _sum_of_the_rest(by_year: list[dict[str, float]]) -> str | None:
    hits: Counter[str] = Counter()
    chances: Counter[str] = Counter()
    for sums in by_year:
        whole = sum(sums.values())
        for key, amount in sums.items():
            if len(sums) > (2 if key else 1):
                chances[key] += 1
                hits[key] += abs(2 * amount - whole) <= 0.005 * amount
    enough = min(3, len(by_year))
    return next((key for key, n in hits.items() if n >= max(enough, 0.6 * chances[key])), None)


def _shares_are_fixed(by_year: list[dict[str, float]]) -> bool:
    shares = defaultdict(list)
    for sums in by_year:
        whole = sum(sums.values())
        for key, amount in sums.items():
            shares[key].append(amount / whole)
    return all(pstdev(series) < 0.002 for series in shares.values())


def _check_nesting(column: str, names: dict[str, str], by_year: list[dict[str, float]]) -> None:
    """Area codes nest: 27.4.a lies within 27.4. So does a row headed `of which`."""
    shares = set(filter(w.is_share_of_another, names))
    for sums in by_year:
        for key in sums:
            if key in shares and not shares.issuperset(sums):
                raise _counted_twice(column, f"{quote(names[key])} lies within another row")
            outer = key[:100]
            while outer := outer[: max(outer.rfind("."), outer.rfind("_"), 0)]:
                if sums.get(outer, 0) >= sums[key] and any(map(str.isdigit, outer)):
                    raise _counted_twice(
                        column, f"{quote(names[key])} lies within {quote(names[outer])}"
                    )


def _check_other_quantities(column: str, names: dict[str, str]) -> None:
    odd = [name for name in names.values() if not w.NOT_A_PART.isdisjoint(w.words(name))]
    if odd and len(names) > 1:
        raise InputError(
            f"The column {quote(column)} holds {listing(odd, 5)}, which may be no part of the "
            "catch.",
            remedy="Choose the rows with --where. If all are parts of the catch, "
            f"add them up with --sum-over {quote(column)}.",
            field="where",
        )


def _counted_twice(column: str, fault: str) -> InputError:
    return InputError(
        f"In the column {quote(column)}, {fault}, so the sum would count catch twice.",
        remedy="Choose the rows with --where. If they do not overlap, "
        f"add them up with --sum-over {quote(column)}.",
        field="where",
    )


def compare_with_totals(
    dated: Dated,
    skipped: set[int],
    catch: Amounts,
    sums: dict[int, float],
    choices: ReadChoices,
    notes: list[str],
) -> None:
    """A total may hold catch that its parts withhold."""
    column = dated.table.find(catch.name)
    if not skipped or column is None:
        return
    try:
        stated = read_amounts(dated, column, "catch", sorted(skipped), choices).values
    except InputError:
        return
    largest: dict[int, float] = {}
    for row, amount in stated.items():
        year = dated.when[row].year
        largest[year] = max(amount, largest.get(year, 0))
    if unequal := [y for y, total in largest.items() if abs(total - sums.get(y, 0)) > 0.01 * total]:
        notes.append(
            warning(
                f"The skipped total is not the sum of the other rows in {spans(unequal)}. "
                "To use the totals instead, choose them with --where."
            )
        )
