"""How a caller watches, limits and stops long work."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from besa.errors import CancelledError, DeadlineError


@dataclass(frozen=True)
class RunControl:
    """Passed down through a fit or an analysis. The defaults watch and limit nothing."""

    on_progress: Callable[[str, float], None] | None = None
    """Called with a stage's name and the share of the whole that is done, 0 to 1."""
    cancel: threading.Event = field(default_factory=threading.Event)
    """Set it from any thread: the sampler is killed and the work raises CancelledError."""
    deadline: float | None = None
    """On the `time.monotonic` clock. Past it the work raises DeadlineError."""
    cores: int | None = None
    """Chains to run at once; by default as many as the process has cores."""
    scratch: Path | None = None
    """The parent of temporary directories; by default the system's."""

    def check(self) -> None:
        """Raise if the work should stop."""
        if self.cancel.is_set():
            raise CancelledError("The work was cancelled.")
        if self.deadline is not None and time.monotonic() > self.deadline:
            raise DeadlineError(
                "The work ran past its deadline.",
                remedy="Ask for less (fewer draws, a smaller problem) or allow it more time.",
            )

    def report(self, stage: str, done: float) -> None:
        """Report progress, and raise if the work should stop."""
        self.check()
        if self.on_progress is not None:
            self.on_progress(stage, done)

    def part(self, start: float, end: float) -> "RunControl":
        """The control for a sub-task that covers `start` to `end` of this one's progress."""
        return replace(
            self, on_progress=lambda stage, done: self.report(stage, start + done * (end - start))
        )
