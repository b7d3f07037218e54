"""The child process in which stanli samples."""

import json
import os
import sys
import threading

import numpy as np
import stanli

from besa.resources import STAN_DIR
from besa.sampling.run import REFRESH, STATISTICS, RunSettings


def _exit_with_parent() -> None:
    os.read(0, 1)  # returns when the parent's end of the pipe closes
    os._exit(1)


def main(program: str, data: str, output: str, settings_json: str, cores: str) -> None:
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    settings = RunSettings(**json.loads(settings_json))
    model = stanli.Model(stan_file=program, data=data, include_paths=[str(STAN_DIR)])
    fit = model.sample(
        seed=settings.seed,
        chains=settings.chains,
        parallel_chains=int(cores),
        init_radius=settings.init_radius,
        warmup=settings.warmup,
        samples=settings.draws * settings.thin,
        thin=settings.thin,
        delta=settings.adapt_delta,
        max_depth=settings.max_treedepth,
        metric=settings.metric,
        refresh=REFRESH,
    )
    statistics = np.stack([fit[name].reshape(settings.chains, -1) for name in STATISTICS], axis=2)
    table = np.concatenate([statistics, fit.draws()], axis=2)
    np.savez(output, names=[*STATISTICS, *fit.names], table=table)


if __name__ == "__main__":
    main(*sys.argv[1:])
