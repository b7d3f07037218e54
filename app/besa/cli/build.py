"""`besa build`."""

import typer


def build() -> None:
    """Build the sampler now, instead of at the first assessment."""
    from besa.sampling.engine import prepare_engine

    backend = prepare_engine(lambda message: typer.echo(message, err=True)).backend
    typer.echo(f"Engine {backend.name} is ready: Stan {backend.stan_version}, {backend.build}.")
