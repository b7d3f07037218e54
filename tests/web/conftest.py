import pytest

from tests.api.conftest import backend  # noqa: F401
from tests.service.fixtures import app, make_app, url  # noqa: F401


@pytest.fixture
def site(app):  # noqa: F811
    """The application as a browser asks for it, with its form token."""
    app.headers["Accept"] = "text/html"
    app.get("/")
    return app
