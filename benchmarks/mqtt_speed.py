"""MQTT to disk to InfluxDB, one reading a message, beside the usual script and beside paho doing nothing.

Each subscriber is a process with a persistent session. It is paused while the broker is loaded, so the
publisher's speed does not count, and timed from being resumed until the last reading has arrived.
"""

import json
import multiprocessing
import os
import shutil
import signal
import socket
import tempfile
import time
from multiprocessing.synchronize import Event
from pathlib import Path

from influxdb_client import InfluxDBClient
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from benchmarks.import_speed import EXAMPLE_SITE
from cablebed.config.site import load_site
from cablebed.times import MINUTE_MS, parse_time
from tests.support.services import Daemon, InfluxDb, Mosquitto, wait_until
from tests.support.traffic import TOPIC, reading

MESSAGES, SCRIPT_MESSAGES = 60_000, 2000
ROUNDS = 2
# Saving the whole queue after each message would measure the broker.
FLOOD_SETTINGS = "allow_anonymous true\nautosave_on_changes false\nautosave_interval 60"
START_MS = 1_627_855_200_000
PROBES = list(load_site(EXAMPLE_SITE).probes)


def load(broker: Mosquitto, count: int, first: int = 0) -> None:
    client = Client(CallbackAPIVersion.VERSION2)
    client.connect("127.0.0.1", broker.port)
    client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.loop_start()
    for number in range(first, first + count):
        step, probe = divmod(number, len(PROBES))
        values = {"temperature_c": 18 + number % 7 / 10, "tension_kpa": 12}
        sent = client.publish(
            TOPIC, json.dumps(reading(START_MS + step * 10 * MINUTE_MS, PROBES[probe], **values)), 1
        )
        if number % 500 == 0:
            sent.wait_for_publish()
    sent.wait_for_publish()
    client.disconnect()
    client.loop_stop()


def subscriber(port: int, influx_url: str | None, count: int, ready: Event, done: Event) -> None:
    api = InfluxDBClient(influx_url).api_client if influx_url else None
    left = [count]

    def on_message(_client: Client, _data: object, message: object) -> None:
        if api:
            entry = json.loads(message.payload)
            fields = f"temperature_c={entry['temperature_c']},tension_kpa={entry['tension_kpa']}"
            line = f"reading,probe={entry['probe']} {fields} {parse_time(entry['time'])}"
            api.call_api(
                "/write",
                "POST",
                query_params=[("db", "script"), ("precision", "ms")],
                header_params={"Content-Type": "text/plain"},
                body=line,
            )
        left[0] -= 1
        if not left[0]:
            done.set()

    client = Client(CallbackAPIVersion.VERSION2, "peer", clean_session=False)
    client.on_message, client.on_subscribe = on_message, lambda *_: ready.set()
    client.connect("127.0.0.1", port, keepalive=600)
    client.subscribe(TOPIC, 1)
    client.loop_forever()


def peer_rate(folder: Path, influx: InfluxDb | None, count: int) -> float:
    context = multiprocessing.get_context("spawn")
    ready, done = context.Event(), context.Event()
    with Mosquitto(folder, FLOOD_SETTINGS) as broker:
        process = context.Process(
            target=subscriber, args=(broker.port, influx and influx.url, count, ready, done)
        )
        process.start()
        try:
            assert ready.wait(60)
            time.sleep(0.2)  # not while it holds the event's lock
            os.kill(process.pid, signal.SIGSTOP)
            load(broker, count)
            started_s = time.perf_counter()
            os.kill(process.pid, signal.SIGCONT)
            assert done.wait(300)
            return count / (time.perf_counter() - started_s)
        finally:
            process.kill()


def our_rate(folder: Path, influx: InfluxDb) -> float:
    def arrived(count: int) -> bool:
        step, probe = divmod(count - 1, len(PROBES))
        time_ms = START_MS + step * 10 * MINUTE_MS
        return bool(
            influx.query(f"SELECT * FROM reading WHERE time = {time_ms}ms AND probe = '{PROBES[probe]}'")
        )

    site_path = Path(shutil.copyfile(EXAMPLE_SITE, folder / "site.toml"))
    with (
        Mosquitto(folder / "ours", FLOOD_SETTINGS) as broker,
        Daemon(site_path, broker.table, influx.table, "[report]\nweekly = false") as daemon,
    ):
        load(broker, len(PROBES))
        wait_until(lambda: influx.query("SELECT * FROM rating"))
        daemon.process.send_signal(signal.SIGSTOP)
        load(broker, MESSAGES, len(PROBES))
        started_s = time.perf_counter()
        daemon.process.send_signal(signal.SIGCONT)
        total = len(PROBES) + MESSAGES
        wait_until(lambda: arrived(total), 300)
        wait_until(lambda: influx.query("SELECT count(temperature_c) FROM reading")[0]["count"] == total)
        return MESSAGES / (time.perf_counter() - started_s)


def one_round() -> tuple[float, float, float]:
    with tempfile.TemporaryDirectory() as name, InfluxDb(Path(name)) as influx:
        influx.query("CREATE DATABASE script")
        script = peer_rate(Path(name, "script"), influx, SCRIPT_MESSAGES)
        return script, peer_rate(Path(name, "idle"), None, MESSAGES), our_rate(Path(name), influx)


def main() -> None:
    # Each one's quickest round, since other work on the machine only ever adds time.
    script, idle, ours = map(max, zip(*(one_round() for _ in range(ROUNDS)), strict=True))
    print(f"{'':42}{'messages/s':>12}{'ours/this':>11}  target")
    print(f"{'cablebed, synced to disk and in InfluxDB':42}{ours:12,.0f}")
    print(f"{'paho, one synchronous write a message':42}{script:12,.0f}{ours / script:11.2f}  at least 5")
    print(f"{'paho doing nothing':42}{idle:12,.0f}{ours / idle:11.2f}  at least 0.6")


if __name__ == "__main__":
    main()
