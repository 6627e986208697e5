"""The subscriber's own reading of MQTT, against packets written out from the standard and a real broker."""

import signal
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cablebed.config.services import MqttSection
from cablebed.firmware_bridge.mqtt_connection import subscriber
from cablebed.ingest import mqtt_line
from cablebed.ingest.mqtt_line import Line, delivery_of, take_packets
from tests.support.services import Mosquitto, wait_until
from tests.support.traffic import publish

# Table 2.4 of the standard: the lengths at which another byte is needed.
LENGTHS = {
    127: "7f",
    128: "8001",
    16_383: "ff7f",
    16_384: "808001",
    2_097_151: "ffff7f",
    2_097_152: "80808001",
}


def test_every_size_of_length_is_read():
    for length, written in LENGTHS.items():
        received = bytearray(b"\x30" + bytes.fromhex(written) + bytes(length - 1))
        assert take_packets(received, 9) == []
        received += b"\x01\xd0"
        assert take_packets(received, 9) == [(0x30, bytes(length - 1) + b"\x01")]
        assert received == b"\xd0"


@given(
    st.lists(st.tuples(st.text(max_size=9), st.binary(max_size=60), st.integers(0, 2), st.booleans())),
    st.integers(1, 99),
    st.integers(1, 3),
)
def test_messages_come_out_whole_however_the_stream_is_cut(sent, piece, most):
    stream = owed = b""
    for number, (topic, payload, qos, retained) in enumerate(sent, 250):
        number = number.to_bytes(2) if qos else b""
        body = len(topic.encode()).to_bytes(2) + topic.encode() + number + payload
        stream += bytes([0x38 | qos << 1 | retained, len(body)]) + body + b"\xd0\x00"  # and a ping's answer
        owed += (b"", b"\x40\x02", b"\x50\x02")[qos] + number
    received, packets = bytearray(), []
    for start in range(0, len(stream), piece):
        received += stream[start : start + piece]
        while taken := take_packets(received, most):
            assert len(taken) <= most
            packets += taken
    delivery = delivery_of(packets)
    assert delivery.messages == [(topic, payload, retained) for topic, payload, _, retained in sent]
    assert (delivery.acknowledgements, received) == (owed, b"")


@pytest.mark.parametrize("stream", ["30ffffffff01", "32020005", "360400006161", "2000"])
def test_a_malformed_packet_ends_the_connection(stream):
    with pytest.raises(ConnectionError, match="does not speak MQTT"):
        delivery_of(take_packets(bytearray.fromhex(stream), 9))


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as running:
        yield running


def subscribed(broker):
    settings = MqttSection(host="127.0.0.1", port=broker.port)
    line = Line(subscriber(settings, "test"))
    line.open(settings)
    line.subscribe(["a/#"])
    return closing(line)


def take(line, count):
    deliveries = []
    wait_until(lambda: deliveries.append(line.receive()) or sum(len(d.messages) for d in deliveries) >= count)
    return [m.payload for d in deliveries for m in d.messages], b"".join(
        d.acknowledgements for d in deliveries
    )


def test_the_broker_sends_again_just_what_was_not_acknowledged(broker):
    payloads = [b"", b"small", bytes(range(256)) * 12_000, b"last"]
    with subscribed(broker) as line:
        wait_until(lambda: line.receive().granted == [True])
        publish(broker, *payloads, topic="a/b")
        received, acknowledgements = take(line, 4)
        assert received == payloads
        line.send(acknowledgements[:8])
    with subscribed(broker) as line:
        assert take(line, 2)[0] == payloads[2:]


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="no way to freeze the broker")
def test_a_quiet_connection_is_kept_alive_and_a_frozen_broker_is_noticed(broker, monkeypatch):
    with subscribed(broker) as line:
        monkeypatch.setattr(mqtt_line, "KEEPALIVE_S", 1)
        sent, send = [], line.send
        monkeypatch.setattr(line, "send", lambda packets: sent.append(packets) or send(packets))
        wait_until(lambda: line.receive() and len(sent) == 2)  # so the first was answered
        assert sent == [b"\xc0\x00"] * 2
        broker.process.send_signal(signal.SIGSTOP)
        with pytest.raises(TimeoutError, match="no answer in 1 s"):
            wait_until(lambda: not line.receive())
