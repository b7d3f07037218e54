from tests.service.fixtures import app, backend, make_app, url  # noqa: F401
