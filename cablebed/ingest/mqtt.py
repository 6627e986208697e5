"""The MQTT subscriber. A message is acknowledged only once it is on disk, and many share one commit."""

import math
import threading
import time
from collections import deque
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from paho.mqtt.client import topic_matches_sub

from cablebed.config.services import MqttSection
from cablebed.config.site import Site
from cablebed.firmware_bridge.mqtt_connection import subscriber
from cablebed.firmware_bridge.topics import Topics, receipt
from cablebed.health.board import Health, Part
from cablebed.ingest.mqtt_line import ANSWER_TIMEOUT_S, Line
from cablebed.ingest.mqtt_probes import PROBE_PAYLOADS, data_probes, plain_filter
from cablebed.ingest.mqtt_routes import Incoming, Router
from cablebed.store.database import open_store

RETRY_S = 0.5  # chosen: back soon after the broker is
GREETING_WAIT_S = 4.0  # chosen: time to hear of another daemon before taking its session
_MAX_RECEIPTS = 100_000  # chosen: bounds memory. Without its receipt, a message is only sent again.
_MAX_LEVELS = 8  # chosen: a topic this deep is matched by some 800 filters
_REMEMBERED_TOPICS = 4096  # chosen: a gateway has one for each device in range

STRAY = "its topic is no longer in the site file, so the subscription was ended"


class Intake:
    """What the subscriber shares with the daemon's other connection, which does all the publishing.

    Some brokers drop a client that publishes where it may not, and that must never be the subscriber.
    """

    def __init__(self, site: Site, health: Health) -> None:
        self.part = health.source(
            "mqtt", "the broker to answer", advice="start the broker, or correct [mqtt]"
        )
        self.probes = {
            probe: health.source(f"mqtt {probe.name}", "data, or a probe to come back", advice=probe.advice)
            for probe in data_probes(site)
        }
        self.receipts: deque[str] = deque(maxlen=_MAX_RECEIPTS)
        # Moments are on the monotonic clock.
        self.subscribed_s: float | None = None  # None while there is no subscription
        self.idle_s = -math.inf  # when the broker last had nothing to deliver
        self.read_s = self.probe_back_s = -math.inf  # when it was last read, and when it last gave a probe
        self.heard_s: dict[Part, float] = {}
        self.pushed_off_s: deque[float] = deque(maxlen=3)  # when a broker that stayed up dropped us
        self.refused: set[str] = set()  # subscriptions
        self.greeted = threading.Event()  # another daemon would have answered by now
        self.standing_back = False


def run(site: Site, stop: threading.Event, *, broker: MqttSection, intake: Intake) -> None:
    with open_store(site.data_dir) as store:
        router, dropped = Router(site, store), False
        intake.greeted.wait(GREETING_WAIT_S)
        while not stop.is_set():
            if not intake.standing_back:
                # A fresh client each time: the broker's session alone says what is still to be delivered.
                session = _Session(Line(subscriber(broker, f"cablebed-{site.id}")), site, router, intake)
                try:
                    session.subscribe(broker, stop)
                    if dropped:
                        intake.pushed_off_s.append(time.monotonic())
                    while not (stop.is_set() or intake.standing_back):
                        session.receive()
                except OSError as error:
                    intake.part.failed(f"broker {broker.host}:{broker.port}: {error}")
                finally:
                    dropped = session.subscribed and not intake.standing_back
                    session.close()
            stop.wait(RETRY_S)


class _Way(NamedTuple):
    """What a topic means to us."""

    wanted: bool
    proves: list[Part]
    gets_receipts: bool


class _Session:
    """One connection. A failure that may pass is an OSError."""

    def __init__(self, line: Line, site: Site, router: Router, intake: Intake) -> None:
        self._line, self._topics, self._router, self._intake = line, Topics(site.id), router, intake
        self._subscriptions = list(dict.fromkeys(probe.subscription for probe in intake.probes))
        self._way = lru_cache(_REMEMBERED_TOPICS)(self._find_way)
        self.subscribed = False

    def subscribe(self, broker: MqttSection, stop: threading.Event) -> None:
        self._line.open(broker)
        deadline_s = time.monotonic() + ANSWER_TIMEOUT_S
        while not (self.subscribed or stop.is_set()):
            # What the broker queued may come before its answer, and be much.
            if self.receive():
                deadline_s = time.monotonic() + ANSWER_TIMEOUT_S
            elif time.monotonic() > deadline_s:
                raise TimeoutError(f"no answer in {ANSWER_TIMEOUT_S} s")

    def receive(self) -> bool:
        """Wait briefly for a message, then store and acknowledge it with all that came with it."""
        asked_s = time.monotonic()
        delivery = self._line.receive()
        if delivery.refusal:
            raise ConnectionError(f"refused the connection ({delivery.refusal}); check [mqtt]")
        if delivery.connected:
            # Every time, since a broker without persistence has forgotten the session.
            self._line.subscribe(self._subscriptions)
        if delivery.messages:
            self._store(delivery.messages)
        self._line.send(delivery.acknowledgements)
        if delivery.granted is not None:
            self._note_subscription(delivery.granted)
        self._intake.read_s = asked_s
        if not delivery.messages:
            self._intake.idle_s = asked_s
        return bool(delivery.messages)

    def close(self) -> None:
        self._intake.subscribed_s = None
        self._line.close()

    def _note_subscription(self, granted: list[bool]) -> None:
        answers = zip(self._subscriptions, granted, strict=False)
        self._intake.refused = {topic for topic, is_granted in answers if not is_granted}
        if self._topics.readings in self._intake.refused:
            raise ConnectionError(
                f"refused the subscription to {self._topics.readings}; check its permissions"
            )
        self.subscribed, self._intake.subscribed_s = True, time.monotonic()
        self._intake.part.flowed()

    def _store(self, messages: list[Incoming]) -> None:
        intake, ways = self._intake, {topic: self._way(topic) for topic in {each.topic for each in messages}}
        if not all(way.wanted for way in ways.values()):
            kept = [each for each in messages if ways[each.topic].wanted]
            intake.part.dropped(STRAY, len(messages) - len(kept))
            messages = kept
        if data := [
            each for each in messages if len(each.payload) > 32 or each.payload not in PROBE_PAYLOADS
        ]:
            self._router.store(data)
        if len(data) < len(messages):
            intake.probe_back_s = time.monotonic()
        if any(way.gets_receipts for way in ways.values()):
            intake.receipts.extend(
                receipt(each.topic, each.payload) for each in messages if ways[each.topic].gets_receipts
            )
        for part in {part for way in ways.values() for part in way.proves}:
            intake.heard_s[part] = time.monotonic()
            part.flowed()
        intake.part.flowed()

    def _find_way(self, topic: str) -> _Way:
        """A session keeps the subscriptions of earlier site files, and no broker lists them.

        So a topic that we do not want ends every subscription that could have brought it.
        """
        if not any(topic_matches_sub(plain_filter(each), topic) for each in self._subscriptions):
            self._line.unsubscribe(sorted({*_filters_matching(topic)} - {*self._subscriptions}))
            return _Way(False, [], False)
        probes = self._intake.probes.items()
        return _Way(
            True,
            [part for probe, part in probes if topic_matches_sub(plain_filter(probe.name), topic)],
            topic == self._topics.efento or topic.startswith(self._topics.needle("")),
        )


def _filters_matching(topic: str) -> list[str]:
    choices = [(level, "+") for level in topic.split("/")]
    starts = (product(*choices[:depth]) for depth in range(min(len(choices), _MAX_LEVELS) + 1))
    filters = ["/".join((*levels, "#")) for start in starts for levels in start]
    whole = map("/".join, product(*choices)) if len(choices) <= _MAX_LEVELS else [topic]
    return [*filters, *whole]
