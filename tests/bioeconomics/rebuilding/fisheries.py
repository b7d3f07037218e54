"""The paper's 18 fisheries, and values computed for them by an independent implementation."""

import csv
from collections import namedtuple
from functools import cache

from besa.bioeconomics.examples import load_examples
from besa.bioeconomics.rebuilding.case import build_fishery
from besa.bioeconomics.rebuilding.options import FisheryOptions

NAMES = dict(enumerate((name for name in load_examples("rebuilding") if name != "all"), 1))

# Money in millions. The present value is the best of ten starts of a direct optimisation.
Check = namedtuple("Check", "b0 rate_msy rate_collapse steady_profit steady_rates npv")
CHECKS = {
    1: Check(3321074.3, 0.1693, 0.2527, 229.35, (0, 0.232, 0), 13821),
    2: Check(15608.4, 0.8020, 0.9984, 28.89, (1, 0, 0.341), 1817.1),
    3: Check(7411.4, 0.4260, 0.7948, 5.2955, (0, 1, 0), 336.66),
    4: Check(174769.0, 0.2242, 0.4085, 159.08, (0, 0, 0.444), 10381),
    5: Check(111237.8, 0.4793, 0.8886, 66.777, (0, 1, 0), 4124.3),
    6: Check(1048.7, 0.2684, 0.4866, 0.32824, (0, 0, 0.416), 21.085),
    7: Check(41342.4, 0.1501, 0.2448, 12.04, (0, 0, 0.214), 747.53),
    8: Check(20107.5, 0.6095, 1.0000, 5.0765, (0, 0, 0.64), 332.71),
    9: Check(20787841.2, 0.5791, 1.0000, 355.7, (0, 1, 0), 22142),
    10: Check(19016.8, 0.6794, 1.0000, 42.352, (0, 1, 0), 2643.5),
    11: Check(4908.4, 0.0338, 0.0559, 0.13348, (0, 0, 0.067), 7.3112),
    12: Check(7185.5, 0.1737, 0.2855, 1.1524, (0, 0, 0.322), 73.827),
    13: Check(7613.7, 0.2097, 0.3710, 2.8706, (0, 0, 0.419), 184.44),
    14: Check(2317516.2, 0.2276, 0.4203, 27.937, (0, 0.15, 0.373), 1914),
    15: Check(924701.6, 0.4098, 0.7215, 191.37, (0, 0.76, 0), 12030),
    16: Check(33176.1, 0.1791, 0.3249, 7.7665, (0, 0, 0.431), 496.58),
    17: Check(1193.7, 0.8781, 1.0000, 0.062476, (0, 0, 0.912), 3.9032),
    18: Check(8467055.3, 0.0547, 0.0843, 70.82, (0, 0, 0.131), 4080.1),
}


@cache
def given(number):
    return FisheryOptions(example=NAMES[number])


def fishery(number):
    options = given(number)
    return build_fishery(options, options.stock(), options.catchability)


def published(reference_data, number):
    with (reference_data / "rebuilding" / "published.csv").open() as file:
        return {key: float(value) for key, value in list(csv.DictReader(file))[number - 1].items()}
