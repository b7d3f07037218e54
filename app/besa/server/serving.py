"""Serving the application, with or without a worker in the same process."""

import asyncio
import logging
import signal
import socket
import threading
from contextlib import suppress
from types import FrameType

import anyio.to_thread
import uvicorn

from besa.errors import BesaError, InputError
from besa.logs import fields
from besa.server.app import create_app
from besa.server.connections import Answering, timed_protocol
from besa.service import rendering, turns
from besa.service.access import public_names
from besa.service.context import Service
from besa.store import keys

log = logging.getLogger(__name__)


class _Server(uvicorn.Server):
    def __init__(self, service: Service) -> None:
        grace = int(service.settings.shutdown_seconds) + 1
        super().__init__(
            uvicorn.Config(
                Answering(create_app(service)),
                http=timed_protocol(service.settings.client_timeout_seconds),
                ws="none",
                log_config=None,
                access_log=False,
                server_header=False,
                lifespan="off",
                timeout_graceful_shutdown=grace,
                # Longer than clients keep an idle connection, so that it is they who close it.
                timeout_keep_alive=75,
            )
        )
        self.service = service
        self._told_to_exit = asyncio.Event()
        self._loop: asyncio.AbstractEventLoop | None = None

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        # Requests that wait their turn sleep in threads, which must not be those of the others.
        waiting = rendering.MAX_WAITING + turns.MAX_WAITING + 1
        anyio.to_thread.current_default_thread_limiter().total_tokens += waiting
        await super().startup(sockets)

    async def main_loop(self) -> None:
        """Uvicorn's own wakes ten times a second, only to look at `should_exit`."""
        self._loop = asyncio.get_running_loop()
        while not await self.on_tick(0):
            with suppress(TimeoutError):
                await asyncio.wait_for(self._told_to_exit.wait(), 1)

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Unlike uvicorn's own, this does not raise the signal again, so the worker can finish."""
        self.service.request_stop()
        self.should_exit = True
        if self._loop and not self._loop.is_closed():
            self._loop.call_soon_threadsafe(self._told_to_exit.set)


def check_exposure(service: Service) -> None:
    """Without keys, refuse any address or name by which another machine could come."""
    settings = service.settings
    with service.database.read() as connection:
        if not public_names(settings) or keys.has_keys(connection):
            return
    if not settings.allow_no_keys:
        raise InputError(
            f"There are no API keys in {service.database}, so anyone who can reach "
            f"{public_names(settings)[0]} could read and delete everything.",
            remedy="Create one with `besa keys create NAME`, "
            "or waive this with --allow-no-keys (BESA_ALLOW_NO_KEYS=true).",
        )
    log.warning("Serving without API keys: anyone who can connect may read and delete everything")


def bind(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise BesaError(
            f"Cannot listen on {host}:{port}: {error.strerror}.",
            remedy="Choose another --host or --port.",
        ) from None
    # Connections inherit this. Without it, each small response can wait 40 ms for an ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def serve(service: Service, listener: socket.socket, *, with_worker: bool) -> None:
    """Until SIGTERM or SIGINT."""
    server = _Server(service)
    # Uvicorn puts back the handlers that it finds, while the worker may still be finishing.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, server.handle_exit)
    host, port = listener.getsockname()[:2]
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    log.info("Serving on %s; the routes are at %s/docs", url, url, extra=fields(url=url))
    if with_worker:
        _run_with_worker(server, listener)
    else:
        server.run([listener])


def _run_with_worker(server: _Server, listener: socket.socket) -> None:
    from besa.jobs.worker import Worker
    from besa.service.chores import chores

    worker = Worker(server.service, chores(server.service), needs_sampler=False)
    crashed = threading.Event()

    def work() -> None:
        try:
            worker.run()
        except Exception:
            log.exception("The worker crashed")
            crashed.set()
            server.should_exit = True

    thread = threading.Thread(target=work, name="besa-worker", daemon=True)
    thread.start()
    try:
        server.run([listener])
    finally:
        server.service.stopping.set()
        log.info("Stopped serving")
        # One that is still building the sampler holds no job, and is not waited for.
        if worker.started.is_set():
            thread.join()
    if crashed.is_set():
        raise BesaError("The service stopped because its worker crashed.", remedy="See the log.")
