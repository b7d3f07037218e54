"""The use cases that workers run unasked."""

from besa.jobs.worker import Chore
from besa.service import pruning, schedules
from besa.service.context import Service

PRUNE_SECONDS = 3600
RESERVE_SECONDS = 60


def chores(service: Service) -> list[Chore]:
    settings = service.settings
    found: list[Chore] = [(min(settings.heartbeat_seconds, 2), lambda: schedules.run_due(service))]
    found.append((RESERVE_SECONDS, service.database.keep_reserve))
    if (days := settings.keep_draws_days) is not None:
        found.append((PRUNE_SECONDS, lambda: pruning.prune(service.database, days)))
    return found
