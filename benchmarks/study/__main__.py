"""`make study`: prints the tables of docs/accuracy.md, docs/trust.md and docs/rules.md."""

import argparse
import os
import sys
from pathlib import Path

from benchmarks.study import calibration, extensions, harvest, real, simulated, surveys
from benchmarks.study.runner import Runner, default_folder
from besa.sampling.engine import prepare_engine, usable_cores

ON_SIMULATED = {
    "simulated": simulated.study,
    "empirical": simulated.empirical,
    "calibration": calibration.study,
    "extensions": extensions.study,
    "surveys": surveys.study,
}
ON_REAL = {
    "real": real.study,
    "convergence": real.convergence,
    "rules": harvest.study,
    "peers": surveys.peers,
    "hard": surveys.hard_series,
}
PARTS = (*ON_REAL, *ON_SIMULATED, "alarms")


def main() -> None:
    parser = argparse.ArgumentParser(prog="make study ARGS=...", description=__doc__)
    parser.add_argument("--part", action="append", choices=PARTS, help="repeatable")
    parser.add_argument("--stocks", type=int, default=500)
    parser.add_argument("--first-seed", type=int, default=0, help="tune on 10000 and up")
    parser.add_argument("--workers", type=int, default=usable_cores())
    parser.add_argument("--folder", type=Path, default=default_folder(), help="of saved results")
    args = parser.parse_args()

    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    prepare_engine()
    runner, data = Runner(args.folder, args.workers), os.environ.get("BESA_REFERENCE_DATA")
    for part in args.part or PARTS:
        if part == "alarms":
            from benchmarks import alarms

            alarms.main([])
        elif part in ON_SIMULATED:
            print(*ON_SIMULATED[part](runner, args.stocks, args.first_seed), sep="\n", flush=True)
        elif data:
            for table in ON_REAL[part](runner, Path(data)):
                print(table, flush=True)
        else:
            print("Real stocks are left out: BESA_REFERENCE_DATA is not set.", file=sys.stderr)


if __name__ == "__main__":
    main()
