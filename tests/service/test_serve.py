"""`besa serve` as a new user starts it."""

import socket

import pytest

from tests.service.calls import finished, ok
from tests.service.databases import empty_database
from tests.service.processes import START_SECONDS, Deployment, eventually


@pytest.fixture
def deployment(tmp_path):
    with Deployment(empty_database("sqlite", tmp_path), tmp_path) as deployment:
        yield deployment


def test_the_example_is_assessed_once_and_read_back_after_a_restart(deployment):
    server = deployment.serve("--example")
    eventually(lambda: server.client.get("/readyz").is_success, START_SECONDS, pause=0.2)
    [job] = ok(server.client.get("/v1/assessments"))["items"]
    result = finished(server.client, job)
    assert "simulated" in result["name"]
    draws = server.client.get(f"{job['url']}/draws").content
    assert server.stop() == 0
    assert list(deployment.scratch.iterdir()) == []

    client = deployment.serve("--example", "--no-worker").client
    assert ok(client.get("/v1/stocks/example/assessments/latest")) == result
    assert client.get(f"{job['url']}/draws").content == draws
    assert len(ok(client.get("/v1/assessments"))["items"]) == 1


def test_it_refuses_another_address_without_keys_and_names_a_port_in_use(deployment):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        # Were the refusal to fail, the taken port would still keep it from listening.
        exposed = deployment.start("serve", "--host", "0.0.0.0", "--port", port)
        clashing = deployment.start("serve", "--port", port)
        assert (exposed.popen.wait(120), clashing.popen.wait(120)) == (2, 1)
    assert "besa keys create" in exposed.log.read_text()
    assert f"Cannot listen on 127.0.0.1:{port}" in clashing.log.read_text()
