"""What a server costs while it has nothing to do, and how soon it then starts a job."""

import statistics
import tempfile
import time
from datetime import datetime
from pathlib import Path

import psutil

from benchmarks import shrimp
from benchmarks.figures import Figure
from tests.service.processes import Deployment, Process

IDLE_SECONDS = 20
JOBS = 6


def _used(process: psutil.Process) -> float:
    return sum(process.cpu_times()[:2])


def _seconds(server: Process, path: str) -> float:
    started = time.perf_counter()
    server.client.get(path).raise_for_status()
    return time.perf_counter() - started


def run() -> list[Figure]:
    body = {"series": shrimp.series().to_dict(), "options": {"resilience": "low"}}
    with (
        tempfile.TemporaryDirectory() as folder,
        Deployment(f"sqlite:///{folder}/besa.db", Path(folder), heartbeat_seconds="") as deployment,
    ):
        server = deployment.serve()
        server.wait_for("Worker ready")
        time.sleep(3)
        before = _used(server.handle)
        time.sleep(IDLE_SECONDS)
        share = (_used(server.handle) - before) / IDLE_SECONDS
        waits, views = [], {"unwatched": [], "watched": []}
        for number in range(JOBS):
            time.sleep(1 + 0.017 * number)  # to meet the polls at all points
            job = server.client.post("/v1/assessments", json=body).json()
            page, kind = f"/assessments/{job['id']}", list(views)[number % 2]
            if kind == "watched":
                server.client.get(page)
            job = server.client.get(f"/v1/assessments/{job['id']}?wait=60").json()
            created, started = (
                datetime.fromisoformat(job[f"{x}_at"]) for x in ("created", "started")
            )
            waits.append((started - created).total_seconds())
            time.sleep(3)
            views[kind].append(_seconds(server, page))
    unwatched, watched = map(statistics.median, views.values())
    return [
        Figure("An idle server, in % of one core", 100 * share, at_most=1),
        Figure(f"Seconds until it starts a job, the longest of {JOBS}", max(waits), at_most=0.2),
        Figure(
            "The first view of a report whose job was watched, over one that was not",
            watched / unwatched,
            at_most=0.2,
            detail=f"{watched:.2f} s and {unwatched:.2f} s, 3 s after the job",
        ),
    ]
