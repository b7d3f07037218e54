"""An idle worker's polls rest, and wake for work."""

import threading

from besa.jobs import lull
from tests.patience import PATIENCE
from tests.service.calls import add_stock, submit


def waiting(pace):
    thread = threading.Thread(target=pace.wait, args=(0,), daemon=True)
    thread.start()
    thread.join(0.05)
    return thread


def test_polls_rest_until_there_is_a_job_and_again_after_it(app, monkeypatch):
    monkeypatch.setattr(lull, "LONGEST_REST_SECONDS", 10 * PATIENCE)
    rest = lull.Lull(app.service.database)
    pace = rest.paced(threading.Event())
    rest.look()
    poll = waiting(pace)
    assert poll.is_alive()

    add_stock(app)
    job = submit(app)
    rest.look()
    poll.join(PATIENCE)
    assert not poll.is_alive()

    app.run(job)
    rest.look()
    poll = waiting(pace)
    assert poll.is_alive()
    rest.end()
    poll.join(PATIENCE)
    assert not poll.is_alive()
