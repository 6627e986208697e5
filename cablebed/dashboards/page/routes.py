"""The page's HTTP routes. They only read."""

import json
import logging
import sqlite3
from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, abort, request, send_from_directory
from pydantic_core import to_json

from cablebed.config.site import Site
from cablebed.dashboards.page.field import describe_field
from cablebed.dashboards.page.history import describe_history
from cablebed.dashboards.page.layout import describe_layout
from cablebed.dashboards.page.period import requested_hours, requested_period
from cablebed.dashboards.page.probe import describe_probe
from cablebed.dashboards.page.status import describe_status
from cablebed.errors import CablebedError, InputError
from cablebed.health.state import HealthState
from cablebed.store.database import open_store

log = logging.getLogger(__name__)

STATIC = Path(__file__).parent / "static"
# Windows may register .js as plain text, which a browser refuses to run.
MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def page_blueprint(site: Site, health: Callable[[], HealthState] = HealthState) -> Blueprint:
    blueprint = Blueprint("page", __name__)

    @blueprint.get("/")
    def index() -> Response:
        return _static_file("index.html")

    @blueprint.get("/api/site")
    def layout() -> Response:
        return _json(describe_layout(site))

    @blueprint.get("/api/status")
    def status() -> Response:
        with open_store(site.data_dir) as store:
            return _json(describe_status(site, store, health()))

    @blueprint.get("/api/history")
    def history() -> Response:
        with open_store(site.data_dir) as store:
            content = describe_history(site, store, requested_hours(site, store, request.args))
        # This writes long lists of numbers several times as fast as `json`.
        return Response(to_json(content), mimetype="application/json")

    @blueprint.get("/api/probe")
    def probe() -> Response:
        query = request.args.to_dict()
        name = _probe_named(site, query.pop("name", None))
        with open_store(site.data_dir) as store:
            return _json(describe_probe(site, store, name, *requested_period(site, store, query)))

    @blueprint.get("/api/field")
    def field() -> Response:
        with open_store(site.data_dir) as store:
            return _json(describe_field(site, store))

    blueprint.add_url_rule("/page/<name>", "file", _static_file)
    blueprint.register_error_handler(InputError, _refuse)
    blueprint.register_error_handler(CablebedError, _report_store_failure)
    blueprint.register_error_handler(sqlite3.Error, _report_store_failure)
    blueprint.after_request(_add_headers)
    return blueprint


def _probe_named(site: Site, name: str | None) -> str:
    """Today's name, also for a former one."""
    if name is None:
        raise InputError("name is missing; give a probe's name, as /api/site lists them")
    if name not in site.stored_names:
        raise InputError(f"there is no probe {name!r:.40}; /api/site lists them")
    return site.stored_names[name]


def _static_file(name: str) -> Response:
    media_type = MEDIA_TYPES.get(Path(name).suffix) or abort(HTTPStatus.NOT_FOUND)
    return send_from_directory(STATIC, name, mimetype=media_type)


def _json(content: dict[str, Any], status: HTTPStatus = HTTPStatus.OK) -> Response:
    # Flask would sort the keys, but stands and emergency ratings have an order.
    return Response(json.dumps(content, separators=(",", ":")), status, mimetype="application/json")


def _refuse(error: Exception) -> Response:
    return _json({"error": str(error)}, HTTPStatus.BAD_REQUEST)


def _report_store_failure(error: Exception) -> Response:
    log.error("%s could not be answered: %s", request.path, error)
    return _json({"error": "the store cannot be read; see the daemon's log"}, HTTPStatus.SERVICE_UNAVAILABLE)


def _add_headers(response: Response) -> Response:
    response.headers.update(HEADERS)
    return response
