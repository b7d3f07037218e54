"""`besa backup`."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer


def backup(file: Annotated[Path, typer.Argument(help="A new file to write.")]) -> None:
    """Copy the SQLite database as it stands, while the service runs. For PostgreSQL, pg_dump."""
    from besa.settings import load_settings
    from besa.store.database import Database

    with closing(Database(load_settings().database_url)) as database:
        database.copy_to(file)
    typer.echo(f"{database} is copied to {file}.", err=True)
