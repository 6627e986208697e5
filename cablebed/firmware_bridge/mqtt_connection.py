"""One way to set up an MQTT client, for the bridge and the daemon."""

import ssl
import threading
import time
from contextlib import suppress
from typing import Self

from paho.mqtt.client import Client, MQTTMessage, error_string
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from cablebed.config.services import MqttSection
from cablebed.errors import InputError
from cablebed.health.limits import call_within

CONNECT_TIMEOUT_S = 10.0  # chosen: for looking up the name, connecting and TLS together
KEEPALIVE_S = 30  # chosen: the broker gives up a dead client, and sends its will, after one and a half


def publisher(broker: MqttSection, client_id: str) -> Client:
    # Only in MQTT 5 does an acknowledgement say whether the message was refused, or went to nobody.
    return _secured(
        Client(CallbackAPIVersion.VERSION2, client_id, protocol=MQTTProtocolVersion.MQTTv5), broker
    )


def subscriber(broker: MqttSection, client_id: str) -> Client:
    """With a session that the broker keeps, in MQTT 3.1.1."""
    return _secured(Client(CallbackAPIVersion.VERSION2, client_id, clean_session=False), broker)


def connect(client: Client, broker: MqttSection, keepalive_s: int) -> None:
    try:
        call_within(CONNECT_TIMEOUT_S, lambda: client.connect(broker.host, broker.port, keepalive_s))
    except UnicodeError:
        raise ConnectionError("mqtt.host is not a host name or address") from None


class Connection:
    """An MQTT 5 connection whose calls wait for the broker's answer. A failure is an OSError."""

    _CONNECT = 0  # never a message's id

    def __init__(
        self,
        broker: MqttSection,
        client_id: str,
        stop: threading.Event,
        timeout_s: float,
        will: tuple[str, bytes] | None = None,
    ) -> None:
        self._broker, self._stop, self._timeout_s = broker, stop, timeout_s
        self._client = client = publisher(broker, client_id)
        # The callbacks hold no `self`, so that a dropped connection is freed at once.
        answers: dict[int, ReasonCode] = {}
        received: list[MQTTMessage] = []
        self._answers, self._received = answers, received
        client.on_connect = lambda _client, _data, _flags, code, _: answers.update(
            {Connection._CONNECT: code}
        )
        client.on_publish = lambda _client, _data, mid, code, _: answers.update({mid: code})
        client.on_subscribe = lambda _client, _data, mid, codes, _: answers.update({mid: codes[0]})
        client.on_message = lambda _client, _data, message: received.append(message)
        if will:
            client.will_set(*will, qos=1, retain=True)

    def __enter__(self) -> Self:
        connect(self._client, self._broker, KEEPALIVE_S)
        try:
            self._await_answer(self._CONNECT)
        finally:
            code = self._answers.pop(self._CONNECT, None)
            if code is None or code.is_failure:
                self.__exit__()
            if code is not None and code.is_failure:
                raise ConnectionError(f"refused the connection ({code}); check the login and TLS in [mqtt]")
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            self._client.disconnect()

    def subscribe(self, topic: str) -> ReasonCode:
        status, mid = self._client.subscribe(topic)
        if mid is None:
            raise ConnectionError(error_string(status).rstrip("."))
        self._await_answer(mid)
        return self._answers.pop(mid)

    def publish(
        self, topic: str, payloads: list[bytes], *, retain: bool = False, expiry_s: int | None = None
    ) -> list[ReasonCode]:
        properties = None
        if expiry_s:
            properties = Properties(PacketTypes.PUBLISH)  # type: ignore[no-untyped-call]
            properties.MessageExpiryInterval = expiry_s
        mids = [self._client.publish(topic, payload, 1, retain, properties).mid for payload in payloads]
        for mid in mids:
            self._await_answer(mid)
        return [self._answers.pop(mid) for mid in mids]

    def say_last(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        """Before closing. It waits only briefly, but also once the stop is set."""
        self._stop, self._timeout_s = threading.Event(), 1.0
        with suppress(OSError):
            self.publish(topic, [payload], retain=retain)

    def take(self) -> list[MQTTMessage]:
        """What has come since the last time."""
        messages = self._received[:]
        self._received.clear()
        return messages

    def poll(self) -> None:
        """Wait briefly for the broker, and read what it has sent."""
        known, status = len(self._received), self._client.loop(0.1)
        while status == MQTTErrorCode.MQTT_ERR_SUCCESS and known < len(self._received) < 1000:
            known, status = len(self._received), self._client.loop_read()
        if status != MQTTErrorCode.MQTT_ERR_SUCCESS:
            raise ConnectionError(error_string(status).rstrip("."))

    def _await_answer(self, mid: int) -> None:
        deadline_s = time.monotonic() + self._timeout_s
        while mid not in self._answers:
            if self._stop.is_set() or time.monotonic() > deadline_s:
                raise TimeoutError(f"no answer in {self._timeout_s:.0f} s")
            self.poll()


def _secured(client: Client, broker: MqttSection) -> Client:
    if broker.username:
        client.username_pw_set(broker.username, broker.password())
    if broker.tls or broker.ca_file or broker.cert_file:
        try:
            context = ssl.create_default_context(cafile=broker.ca_file)
            if broker.cert_file:
                context.load_cert_chain(broker.cert_file, broker.key_file)
        except OSError as error:
            raise InputError(
                f"mqtt: cannot load ca_file, cert_file or key_file ({error}); check them"
            ) from None
        client.tls_set_context(context)
    return client
