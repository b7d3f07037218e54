"""What a warm request costs besides its sampling, and a worker's memory over many of them."""

import statistics
import tempfile
import time
from pathlib import Path

from benchmarks import shrimp
from benchmarks.figures import Figure
from benchmarks.sampler import shrimp_inputs
from besa.sampling.engine import prepare_engine
from besa.sampling.run import RunSettings
from tests.service.processes import Deployment

ASSESSMENTS = 200
SETTLED = 20
"""Assessments after which the allocator has reached its working size."""


def run() -> list[Figure]:
    engine, inputs, series = prepare_engine(), shrimp_inputs()[2], shrimp.series().to_dict()
    requests, sampling, memory = [], [], []
    with (
        tempfile.TemporaryDirectory() as folder,
        Deployment(f"sqlite:///{folder}/besa.db", Path(folder), heartbeat_seconds="") as deployment,
    ):
        server = deployment.serve()
        for seed in range(ASSESSMENTS):
            body = {"series": series, "options": {**shrimp.OPTIONS, "seed": seed}}
            started = time.perf_counter()
            answer = server.client.post("/v1/assessments?wait=120", json=body)
            requests.append(time.perf_counter() - started)
            if answer.json()["status"] != "succeeded":
                raise RuntimeError(answer.text)
            memory.append(server.handle.memory_info().rss / 1e6)
            if seed % 10 == 0:  # between requests, so that both meet the same machine
                started = time.perf_counter()
                engine.sample(inputs, RunSettings(seed))
                sampling.append(time.perf_counter() - started)
    whole, sampled = statistics.median(requests[1:]), statistics.median(sampling)
    early, late = (
        statistics.median(memory[SETTLED : 2 * SETTLED]),
        statistics.median(memory[-SETTLED:]),
    )
    return [
        Figure(
            "The rest of a warm request, over its sampling",
            (whole - sampled) / sampled,
            at_most=1,
            detail=f"median request {whole:.2f} s, of which sampling {sampled:.2f} s",
        ),
        Figure(
            f"Most memory of a server with its worker over {ASSESSMENTS} assessments, in MB",
            max(memory),
            at_most=600,
            detail="resident, read after each",
        ),
        Figure(
            f"Its memory over the last {SETTLED}, against the second {SETTLED}",
            late / early,
            at_most=1.05,
            detail=f"{early:.0f} MB, then {late:.0f} MB",
        ),
    ]
