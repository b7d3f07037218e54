"""`make coefficients`: measures data/empirical.json on the real stocks, in about ten minutes."""

import argparse
import json
import os
import re
from pathlib import Path

from benchmarks.learning import examples
from benchmarks.learning.error import learn_error
from benchmarks.learning.world import load
from benchmarks.study.runner import Runner, default_folder
from besa.priors.learned import FILE, Learned
from besa.sampling.engine import prepare_engine, usable_cores

SOURCE = (
    "Fitted by `make coefficients` to {cases} cuts of {stocks} assessed stocks. Data: NOAA "
    "Fisheries (Stock SMART and commercial landings), and the RAM Legacy Stock Assessment Database "
    "(CC BY 4.0). Stocks were grouped by FishBase's resilience classes. The matching of prices to "
    "stocks is model-labelled. docs/presets.md explains each entry."
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="make coefficients ARGS=...", description=__doc__)
    parser.add_argument("--data", type=Path, default=os.environ.get("BESA_REFERENCE_DATA"))
    parser.add_argument("--output", type=Path, default=FILE)
    parser.add_argument("--workers", type=int, default=usable_cores())
    parser.add_argument("--folder", type=Path, default=default_folder(), help="of saved results")
    args = parser.parse_args()
    if args.data is None or not (args.data / "world").is_dir():
        parser.error("give --data or BESA_REFERENCE_DATA: a folder that holds world/")

    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    prepare_engine()
    world = load(args.data)
    learned = Learned(
        source=SOURCE.format(cases=len(world.cuts), stocks=len(world.stocks)),
        priors=examples.priors_without(args.data, None),
        error=learn_error(examples.collect(Runner(args.folder, args.workers), args.data)),
    )
    text = json.dumps(learned.model_dump(mode="json"), indent=2)
    pair = r"[\[{]\s+[^\[\]{},]+,\s+[^\[\]{},]+[\]}]"  # a range or a prior reads best on one line
    args.output.write_text(re.sub(pair, lambda x: json.dumps(json.loads(x[0])), text) + "\n")
    print(f"Wrote {args.output}")


if __name__ == "__main__":
    main()
