"""Series and options in, result out: the one path that every entry point takes."""

from besa.assessment.run import run_assessment, warm_up

__all__ = ["run_assessment", "warm_up"]
