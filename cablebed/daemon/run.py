"""Starting and stopping the daemon, and which workers a site needs."""

import ctypes
import gc
import logging
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import partial

from cablebed.analysis.daemon_settings import note_settings
from cablebed.config.site import Site
from cablebed.daemon import http, upkeep
from cablebed.daemon.broker import ratings
from cablebed.daemon.broker.link import Link
from cablebed.daemon.worker import Worker
from cablebed.dashboards.alerts import worker as alerts
from cablebed.dashboards.report import schedule
from cablebed.firmware_bridge.mqtt_connection import subscriber
from cablebed.firmware_bridge.sources import check_sources
from cablebed.health.board import Health
from cablebed.health.limits import run_until_signal
from cablebed.health.saved import DAEMON_FILE, keep_saved, load_state
from cablebed.health.supervisor import Supervisor
from cablebed.ingest import mqtt
from cablebed.ingest.efento import coap, direct
from cablebed.ingest.efento.assignment import sync_loggers
from cablebed.ingest.imgw import worker as imgw
from cablebed.ingest.needle import worker as needles
from cablebed.store.database import open_store
from cablebed.store.influx.connection import Influx
from cablebed.store.influx.state import follow_site
from cablebed.store.lock import sole_daemon

log = logging.getLogger(__name__)

BROKER_WAIT_S = 5.0  # chosen: an absent broker must not hold up the start
STOP_WAIT_S = 5.0  # chosen: longer than the last flush to InfluxDB
# Chosen: one step of these may be a week's estimate on a small computer, a report, or many calls.
SLOW_WORKERS, SLOW_STEP_S = ("estimator", "report", "influxdb", "imgw", "needles"), 600.0
_OBJECTS_BETWEEN_COLLECTIONS = 20_000  # chosen: more than a batch holds at once
_M_ARENA_MAX = -8  # from glibc's malloc.h


def run_daemon(site: Site, extra_workers: Mapping[str, Worker] | None = None) -> None:
    """Runs until SIGTERM or Ctrl+C. Call it from the main thread."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", level=logging.WARNING, force=True)
    logging.getLogger("cablebed").setLevel(logging.INFO)
    _tune_memory()
    run_until_signal(partial(_run, site, extra_workers or {}))


def _tune_memory() -> None:
    # A batch of messages makes thousands of small objects, and each search for garbage would visit them all.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # glibc gives each thread a heap of its own, so that what the page has freed is of no use to the estimate.
    if sys.platform == "linux":
        with suppress(AttributeError, OSError):
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def _run(site: Site, extra_workers: Mapping[str, Worker], stop: threading.Event) -> None:
    health = Health(load_state(site.data_dir / DAEMON_FILE))
    app = http.build_app(site, site.http.token(), health)
    workers = {**_workers(site, health), **extra_workers}
    with sole_daemon(site.data_dir), http.bind(site.http) as listener:
        supervisor = Supervisor(health, stop)
        try:
            supervisor.start("health", partial(keep_saved, health, site.data_dir / DAEMON_FILE))
            with open_store(site.data_dir) as store:
                note_settings(site, store)
                sync_loggers(site, store)
                follow_site(site, store)
            for name, worker in workers.items():
                supervisor.start(name, partial(worker, site), SLOW_STEP_S if name in SLOW_WORKERS else None)
            if site.mqtt:
                _await_broker(health, stop)
            supervisor.start("http", partial(http.serve, app, listener, health))
            log.info("%s is running; the live page is at %s", site.title, site.http.address)
            stop.wait()
        finally:
            stop.set()
            if late := supervisor.join(STOP_WAIT_S):
                log.info("not waiting for %s; it resumes at the next start", ", ".join(late))
            log.info("stopped")


def _await_broker(health: Health, stop: threading.Event) -> None:
    """Whoever sees /healthz answer may publish at once, so the subscription and its proof come first."""
    deadline_s = time.monotonic() + BROKER_WAIT_S
    while time.monotonic() < deadline_s and not stop.wait(0.02):
        parts = [part for part in health.state().parts if part.title.split()[0] == "mqtt"]
        untried = [part for part in parts if part.condition == "waiting" and not part.notices]
        if not untried or any(part.problem for part in parts):
            return


def _workers(site: Site, health: Health) -> dict[str, Worker]:
    """Secrets and certificates are tried here, so that a mistake stops the start rather than a worker."""
    workers: dict[str, Worker] = {}
    if site.mqtt:
        subscriber(site.mqtt, site.id)
        intake = mqtt.Intake(site, health)
        workers["mqtt"] = partial(mqtt.run, broker=site.mqtt, intake=intake)
        workers["mqtt link"] = Link(site, site.mqtt, health, intake).run
        if site.mqtt.publish_ratings:
            workers["ratings"] = partial(ratings.run, broker=site.mqtt, health=health, intake=intake)
    elif site.bridge.has_sources:
        check_sources(site)
        workers["bridge"] = partial(direct.run, health=health)
    if site.coap:
        workers["coap"] = partial(coap.run, token=site.coap.token(), health=health)
    if site.influxdb:
        Influx(site.influxdb).close()
        workers["influxdb"] = partial(upkeep.forward, settings=site.influxdb, health=health)
    if site.weather.poll:
        workers["imgw"] = partial(imgw.run, health=health)
    if site.needles:
        workers["needles"] = partial(needles.run, health=health)
    if site.report.weekly:
        workers["report"] = partial(schedule.run, health=health)
    return workers | {
        "estimator": upkeep.estimate,
        "alerts": partial(alerts.run, health=health),
        "vitals": partial(upkeep.record_vitals, health=health),
    }
