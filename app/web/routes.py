"""Serves the page, its files and the API documentation, none of which needs another host."""

import hashlib
import html
import json
import mimetypes

from fastapi import FastAPI, Request
from fastapi.responses import HTMLResponse
from starlette.responses import Response
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

from app.formats.settings import COLUMN_ROLES, ReadSettings
from app.web import bundle
from app.web.markup import STATIC, fill

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self' data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
# A browser must ask again after an upgrade, or it would mix old files with new ones.
_HEADERS = {"Cache-Control": "no-cache", "X-Content-Type-Options": "nosniff", "Referrer-Policy": "same-origin"}


class _Files(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(_HEADERS)
        return response


def install(app: FastAPI) -> None:
    """Add `/`, `/docs` and their files. Their links are relative, so they work under a proxy's prefix."""
    mimetypes.add_type("text/javascript", ".js")  # Windows may say text/plain, which browsers refuse for modules
    schema = html.escape(json.dumps(ReadSettings.model_json_schema()))
    start = fill("start.html", schema=schema, roles=" ".join(COLUMN_ROLES))
    viewer = fill("viewer.html", compare=fill("compare.html"))
    page = fill("page.html", symbols=fill("symbols.html"), start=start, viewer=viewer)
    _add_document(app, "/", page, _POLICY + "; require-trusted-types-for 'script'")
    _add_document(app, "/docs", fill("docs.html"), _POLICY)
    _add_file(app, "/page.js", bundle.script("page.js"), "text/javascript")
    _add_file(app, "/page.css", bundle.style("start", "dialogs"), "text/css")
    app.mount("/static/swagger", _Files(packages=[("fastapi_offline", "static")]))
    app.mount("/static", _Files(directory=STATIC))


def _add_document(app: FastAPI, path: str, text: str, policy: str) -> None:
    async def document() -> HTMLResponse:
        return HTMLResponse(text, headers=_HEADERS | {"Content-Security-Policy": policy})

    app.add_api_route(path, document, methods=["GET", "HEAD"], include_in_schema=False)


def _add_file(app: FastAPI, path: str, text: str, media_type: str) -> None:
    content = text.encode()
    headers = _HEADERS | {"ETag": f'"{hashlib.sha256(content).hexdigest()[:32]}"'}

    async def file(request: Request) -> Response:
        if headers["ETag"] in request.headers.get("if-none-match", ""):
            return Response(status_code=304, headers=headers)
        return Response(content, media_type=media_type, headers=headers)

    app.add_api_route(path, file, methods=["GET", "HEAD"], include_in_schema=False)
