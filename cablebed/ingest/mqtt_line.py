"""The subscriber's connection. paho opens it and writes the requests, and what comes back is read here.

paho makes three system calls to read a message and two to acknowledge it, which take longer than storing
it. Section numbers are those of the OASIS standard MQTT 3.1.1.
"""

import socket
import ssl
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple, cast

from paho.mqtt.client import Client, convert_connack_rc_to_reason_code
from paho.mqtt.enums import ConnackCode

from cablebed.config.services import MqttSection
from cablebed.firmware_bridge.mqtt_connection import connect
from cablebed.ingest.mqtt_routes import Incoming

KEEPALIVE_S = 60  # paho's default
ANSWER_TIMEOUT_S = 15  # chosen: ample for a working broker
MAX_BATCH = 2000  # messages; chosen to keep a transaction short
_WAIT_S = 0.1  # chosen: a stop is noticed soon
_ENOUGH_BYTES = 1 << 18  # chosen: about a batch of short messages

# Section 2.2.1: the upper half of a packet's first byte.
_CONNACK, _PUBLISH, _PUBREL, _SUBACK = 2, 3, 6, 9
# Sections 3.4, 3.5, 3.7 and 3.12. All but the last go on with the message's id.
_ACKNOWLEDGE_BY_QOS = {1: b"\x40\x02", 2: b"\x50\x02"}
_PUBCOMP, _PINGREQ = b"\x70\x02", b"\xc0\x00"
_REFUSED = 0x80  # section 3.9.3


class Packet(NamedTuple):
    first_byte: int
    body: bytes


class Delivery(NamedTuple):
    """What one read brought."""

    messages: list[Incoming]
    acknowledgements: bytes  # to be sent once they are stored
    refusal: str | None  # of the connection
    connected: bool
    granted: list[bool] | None  # by topic: the answer to the subscription


def take_packets(received: bytearray, most: int) -> list[Packet]:
    """Remove whole packets from the start, up to `most`."""
    packets: list[Packet] = []
    start, size = 0, len(received)
    with memoryview(received) as view:
        while len(packets) < most:
            # Section 2.2.3: the length comes seven bits to a byte, the lowest first.
            length, shift, place, more = 0, 0, start + 1, True
            while more and place < size:
                if shift > 21:
                    raise ConnectionError("it does not speak MQTT")
                length |= (view[place] & 0x7F) << shift
                more, shift, place = view[place] > 0x7F, shift + 7, place + 1
            if more or place + length > size:
                break
            packets.append(Packet(view[start], view[place : place + length].tobytes()))
            start = place + length
    del received[:start]
    return packets


def delivery_of(packets: Iterable[Packet]) -> Delivery:
    messages, answers, refusal, connected, granted = [], [], None, False, None
    for first_byte, body in packets:
        kind = first_byte >> 4
        if kind == _PUBLISH:  # section 3.3
            qos, topic_end = first_byte >> 1 & 3, 2 + int.from_bytes(body[:2])
            payload_start = topic_end + 2 * bool(qos)
            if qos > 2 or payload_start > len(body):
                raise ConnectionError("it does not speak MQTT")
            topic = body[2:topic_end].decode(errors="replace")
            messages.append(Incoming(topic, body[payload_start:], bool(first_byte & 1)))
            if qos:
                answers.append(_ACKNOWLEDGE_BY_QOS[qos] + body[topic_end:payload_start])
        elif kind == _PUBREL:
            answers.append(_PUBCOMP + body[:2])
        elif kind == _SUBACK:
            granted = [code != _REFUSED for code in body[2:]]
        elif kind == _CONNACK:
            if len(body) != 2:
                raise ConnectionError("it does not speak MQTT")
            connected = body[1] == 0
            refusal = (
                None if connected else str(convert_connack_rc_to_reason_code(cast(ConnackCode, body[1])))
            )
    return Delivery(messages, b"".join(answers), refusal, connected, granted)


class Line:
    """A failure is an OSError."""

    def __init__(self, client: Client) -> None:
        self._client, self._received = client, bytearray()
        self._heard_s = self._sent_s = time.monotonic()
        self._pinged_s: float | None = None  # while nothing has come since

    def open(self, broker: MqttSection) -> None:
        self._request(lambda: connect(self._client, broker, KEEPALIVE_S))

    def subscribe(self, filters: Iterable[str]) -> None:
        self._request(lambda: self._client.subscribe([(each, 1) for each in filters]))

    def unsubscribe(self, filters: list[str]) -> None:
        self._request(lambda: self._client.unsubscribe(filters))

    def close(self) -> None:
        line = self._client.socket()
        with suppress(OSError):
            self._client.disconnect()
        if line:
            line.close()

    def send(self, packets: bytes) -> None:
        if packets:
            self._socket(ANSWER_TIMEOUT_S).sendall(packets)
            self._sent_s = time.monotonic()

    def receive(self) -> Delivery:
        """Wait briefly for a packet, and take all that came with it."""
        packets = take_packets(self._received, MAX_BATCH)
        if len(packets) < MAX_BATCH:
            try:
                self._read(0.0 if packets else _WAIT_S)
            except OSError:
                # What came before the end is handed on first. The next read fails again.
                packets += take_packets(self._received, MAX_BATCH - len(packets))
                if not packets:
                    raise
            else:
                packets += take_packets(self._received, MAX_BATCH - len(packets))
                self._keep_alive()
        return delivery_of(packets)

    def _read(self, wait_s: float) -> None:
        count = 0
        with suppress(BlockingIOError, TimeoutError, ssl.SSLWantReadError, ssl.SSLWantWriteError):
            while count < _ENOUGH_BYTES:
                if not (data := self._socket(0.0 if count else wait_s).recv(_ENOUGH_BYTES)):
                    raise ConnectionError("The connection was lost")
                self._received += data
                count, self._heard_s, self._pinged_s = count + len(data), time.monotonic(), None

    def _keep_alive(self) -> None:
        """Section 3.1.2.10. A ping also shows a broker that has vanished without a word."""
        now_s = time.monotonic()
        if self._pinged_s is not None:
            if now_s - self._pinged_s >= KEEPALIVE_S:
                raise TimeoutError(f"no answer in {KEEPALIVE_S} s")
        elif now_s - min(self._heard_s, self._sent_s) >= KEEPALIVE_S:
            self.send(_PINGREQ)
            self._pinged_s = now_s

    def _request(self, queue: Callable[[], object]) -> None:
        """paho writes what it can at once. The rest must be out before we write anything ourselves."""
        queue()
        while self._client.want_write():
            self._socket(ANSWER_TIMEOUT_S)
            if self._client.loop_write():
                raise ConnectionError("The connection was lost")
        self._sent_s = time.monotonic()

    def _socket(self, timeout_s: float) -> socket.socket:
        line = self._client.socket()
        if not isinstance(line, socket.socket):
            raise ConnectionError("The connection was lost")
        line.settimeout(timeout_s)
        return line
