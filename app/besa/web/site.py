"""Adds the pages to the application."""

import json
from functools import cache
from importlib.resources import files
from typing import Literal
from urllib.parse import urlencode

from fastapi import FastAPI, Request, Response
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from besa.api.problems import MEDIA_TYPE
from besa.web import assessments, sign_in, stocks, upload
from besa.web.pages import go_to, page


def add_pages(app: FastAPI) -> None:
    for module in (stocks, upload, assessments, sign_in):
        app.include_router(module.router)
    app.add_api_route("/assets/{name}", get_asset, include_in_schema=False)


def get_asset(name: Literal["besa.css", "progress.js"]) -> Response:
    media_type = "text/css" if name.endswith(".css") else "text/javascript"
    return Response(_asset(name), headers={"Cache-Control": "max-age=3600"}, media_type=media_type)


@cache
def _asset(name: str) -> bytes:
    own = files("besa.web").joinpath("assets", name).read_bytes()
    if name == "besa.css":
        return files("besa.report").joinpath("templates", "style.css").read_bytes() + own
    return own


class ErrorPages:
    """Shows a browser any problem document as a page, whichever layer refused the request."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_page = scope["type"] == "http" and not scope["path"].startswith("/v1/")
        if not is_page or "text/html" not in Headers(scope=scope).get("accept", ""):
            return await self.app(scope, receive, send)
        refusal: Headers | None = None

        async def intercept(message: Message) -> None:
            nonlocal refusal
            if message["type"] == "http.response.start":
                headers = Headers(raw=message["headers"])
                refusal = headers if headers.get("content-type") == MEDIA_TYPE else None
            if refusal is None:
                await send(message)
            elif message["type"] == "http.response.body":
                response = _explain(Request(scope), message["body"])
                for name in {"retry-after", "allow"}.intersection(refusal):
                    response.headers[name] = refusal[name]
                await response(scope, receive, send)

        return await self.app(scope, receive, intercept)


def _explain(request: Request, document: bytes) -> Response:
    problem = json.loads(document)
    if problem["status"] != 401:
        # The pointer to the routes is for programmers.
        detail = problem["detail"].replace(
            f": {request.method} {request.url.path}. /docs lists the routes", ""
        )
        return page(request, "error.html", problem["status"], title=problem["title"], detail=detail)
    query = request.url.query
    back = request.url.path + (query and f"?{query}") if request.method == "GET" else "/"
    return go_to(f"/sign-in?{urlencode({'next': back})}")
