"""Sampling with the stanli interpreter, in a child process so that it can be stopped."""

import importlib.metadata
import json
import re
import subprocess
import sys
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import asdict
from pathlib import Path

import numpy as np

from besa.control import RunControl
from besa.errors import EngineError, FitError
from besa.sampling.run import Chains, Progress, RunSettings

_CHAIN = re.compile(r"Chain \[(\d+)\] Iteration")
_STANC = re.compile(rb"stanc3 v(\d+\.\d+\.\d+)")


class StanliEngine:
    def __init__(self, program: Path) -> None:
        try:
            self.build = f"stanli {importlib.metadata.version('stanli')} interpreter"
        except importlib.metadata.PackageNotFoundError:
            raise EngineError(
                "stanli is not installed.", remedy="Install besa with its dependencies."
            ) from None
        self._program = program
        self.name = "stanli"
        self.stan_version = _stan_version()

    def run(self, data: Path, settings: RunSettings, cores: int, control: RunControl) -> Chains:
        output, progress = data.with_name("draws.npz"), Progress(settings)
        command = [sys.executable, "-m", "besa.sampling.stanli_process", str(self._program)]
        command += [str(data), str(output), json.dumps(asdict(settings)), str(cores)]
        pipe = subprocess.PIPE
        with (
            subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT, errors="replace"
            ) as child,
            ThreadPoolExecutor(1) as pool,
        ):
            reading = pool.submit(_follow, child.stdout or (), progress)
            try:
                while not wait([reading], 0.1).done:
                    control.report("sampling", progress.done)
                child.wait()
            finally:
                child.kill()
        if child.returncode:
            raise FitError(f"The sampler stopped (exit {child.returncode}): {reading.result()}")
        with np.load(output) as saved:
            return Chains.from_table(saved["names"].tolist(), saved["table"])


def _follow(lines: Iterable[str], progress: Progress) -> str:
    """Pass progress on; return the last other line, which explains a failure."""
    last = ""
    for line in lines:
        if match := _CHAIN.match(line):
            progress.read(line, int(match[1]) - 1)
        else:
            last = line.strip() or last
    return last


def _stan_version() -> str:
    """stanli has no call for this, but its library names the Stan compiler inside it."""
    for file in importlib.metadata.files("stanli") or ():
        if file.parent.name == "_bin" and (found := _STANC.search(file.read_binary())):
            return found[1].decode()
    return "unknown"
