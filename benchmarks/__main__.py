"""`make bench`: prints the table of docs/performance.md, and fails if a target is missed."""

import argparse
import importlib
import os

from benchmarks.figures import Figure

TOPICS = (
    *("sampler", "waiting", "idle", "request", "checks", "projections"),
    *("frontier", "rebuilding", "reader", "service", "mixed"),
)


def _row(figure: Figure) -> str:
    bounds = (("at least", figure.at_least), ("at most", figure.at_most))
    target = ", ".join(f"{words} {bound:g}" for words, bound in bounds if bound is not None)
    verdict = "" if figure.met else " **missed**"
    return f"| {figure.name} | {figure.value:.3g} | {target}{verdict} | {figure.detail} |"


def main() -> int:
    parser = argparse.ArgumentParser(prog="make bench ARGS=...", description=__doc__)
    parser.add_argument("--topic", action="append", choices=TOPICS, help="repeatable; default all")
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    missed = 0
    for topic in parser.parse_args().topic or TOPICS:
        print(
            f"\n### {topic}\n\n| Measure | Result | Target | Behind it |\n| --- | --- | --- | --- |"
        )
        for figure in importlib.import_module(f"benchmarks.{topic}").run():
            print(_row(figure), flush=True)
            missed += not figure.met
    return int(missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
