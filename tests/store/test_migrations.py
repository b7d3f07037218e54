from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from besa.errors import BesaError, InputError
from besa.store.database import Database
from besa.store.errors import OutageError
from besa.store.migrations import migrate
from besa.store.tables import metadata
from tests.service.databases import empty_database, sql


def migrated(url):
    with closing(Database(url)) as database:
        migrate(database)


def test_migrations_started_together_build_the_schema_that_the_code_declares(backend, tmp_path):
    url = empty_database(backend, tmp_path)
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(migrated, [url] * 3))
    with closing(Database(url)) as database, database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_a_database_from_a_newer_release_is_refused(url):
    sql(url, "UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(BesaError, match="a newer release wrote it"):
        migrated(url)


@pytest.mark.parametrize("text", ["", "besa.db", "sqlite://", "mysql://user:hunter2@localhost/db"])
def test_an_unusable_url_is_named_without_its_password(text):
    with pytest.raises(InputError, match="BESA_DATABASE_URL") as caught:
        Database(text)
    assert "hunter2" not in str(caught.value)


def test_a_database_that_cannot_be_opened_is_a_clear_error(tmp_path):
    with pytest.raises(OutageError, match="unable to open"):
        migrated(f"sqlite:///{tmp_path}/missing/besa.db")
