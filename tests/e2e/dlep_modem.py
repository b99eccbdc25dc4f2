#!/usr/bin/env python3
"""A DLEP modem (RFC 8175) for the lab, which shares no code with dlep-proto.

It serves one router on eth0, and prints what it hears. Each line of its input is a command:

    up N RATE      Destination Up for the lab's node N, which is received at RATE bit/s
    update N RATE  Destination Update
    down N         Destination Down
    all RATE       Session Update
    unexpected     a second Session Initialization Response
    mute, speak    send nothing, and stop that
    ttl N          send with this TTL or hop limit

With --like it has the habits of a real modem, as that modem's source shows them:

    ll-dlep  Sends its offer from a port of its own to port 854, always with a connection point.
             Sets the TTL of TCP only after accept. Declares every metric, as 0, and item 65411 of
             an extension that was not negotiated. Gives metrics in a Destination Down.
    oonf     Never sets a TTL. Its offer has a connection point and no Peer Type. Lists extensions
             that the router did not ask for, and repeats its own address. Gives maximum rates of 0
             beside real current ones, and a link quality that it has not declared.

It ends with its input, or after ten minutes.
"""

import argparse
import ipaddress
import os
import select
import socket
import struct
import time
from dataclasses import dataclass
from enum import IntEnum

PORT = 854
LIFETIME_S = 600
MAXIMUM_RATE = 1_000_000_000
DEFAULT_RATE = 10_000_000
DEFAULT_TTL = 64
# The line break must not reach the router's log as one.
DESCRIPTION = b"test\nmodem"


class Message(IntEnum):
    SESSION_INITIALIZATION = 1
    SESSION_INITIALIZATION_RESPONSE = 2
    SESSION_UPDATE = 3
    SESSION_TERMINATION = 5
    SESSION_TERMINATION_RESPONSE = 6
    DESTINATION_UP = 7
    DESTINATION_DOWN = 11
    DESTINATION_UPDATE = 13
    HEARTBEAT = 16


class Item(IntEnum):
    STATUS = 1
    IPV4_CONNECTION_POINT = 2
    IPV6_CONNECTION_POINT = 3
    PEER_TYPE = 4
    HEARTBEAT_INTERVAL = 5
    EXTENSIONS_SUPPORTED = 6
    MAC_ADDRESS = 7
    IPV4_ADDRESS = 8
    IPV6_ADDRESS = 9
    MDRR = 12
    MDRT = 13
    CDRR = 14
    CDRT = 15
    LATENCY = 16
    RESOURCES = 17
    RLQR = 18
    RLQT = 19
    MTU = 20
    LATENCY_RANGE = 65411


def framed(kind: int, *parts: bytes) -> bytes:
    value = b"".join(parts)
    return struct.pack("!HH", kind, len(value)) + value


def long(kind: Item, value: int) -> bytes:
    return framed(kind, struct.pack("!Q", value))


def mac(node: str) -> bytes:
    return framed(Item.MAC_ADDRESS, bytes([2, 0, 0, 0, 0, int(node)]))


def addresses(node: str) -> bytes:
    ipv4, ipv6 = ipaddress.ip_address(f"192.0.2.{node}"), ipaddress.ip_address(f"fe80::{node}")
    return framed(Item.IPV4_ADDRESS, b"\1", ipv4.packed) + framed(Item.IPV6_ADDRESS, b"\1", ipv6.packed)


@dataclass(frozen=True)
class Habits:
    # The items that a Session Initialization Response has, beside its status, type and interval.
    declared: list[bytes]
    # What is added to each message that gives a rate, and to a Destination Down.
    beside_rate: bytes = b""
    beside_down: bytes = b""
    offer_ttl: int = 255
    listener_ttl: int = 255
    session_ttl: int | None = None
    offers_to_port_854: bool = False
    always_offers_point: bool = False
    offers_peer_type: bool = True
    repeats_own_address: bool = False


RATES = [Item.MDRR, Item.MDRT, Item.CDRR, Item.CDRT]
HABITS = {
    "rfc": Habits(
        declared=[
            long(Item.MDRR, MAXIMUM_RATE),
            long(Item.MDRT, MAXIMUM_RATE),
            long(Item.CDRR, DEFAULT_RATE),
            long(Item.CDRT, DEFAULT_RATE // 2),
            long(Item.LATENCY, 2500),
            framed(Item.RLQR, bytes([75])),
        ]
    ),
    "ll-dlep": Habits(
        declared=[
            *(long(kind, 0) for kind in [*RATES, Item.LATENCY]),
            *(framed(kind, b"\0") for kind in [Item.RESOURCES, Item.RLQR, Item.RLQT]),
            framed(Item.MTU, bytes(2)),
            framed(Item.LATENCY_RANGE, bytes(16)),
        ],
        beside_rate=framed(Item.LATENCY_RANGE, struct.pack("!QQ", 9000, 1000)),
        beside_down=long(Item.CDRR, 0),
        listener_ttl=DEFAULT_TTL,
        session_ttl=255,
        offers_to_port_854=True,
        always_offers_point=True,
    ),
    "oonf": Habits(
        declared=[
            framed(Item.EXTENSIONS_SUPPORTED, struct.pack("!6H", 1, *range(65520, 65525))),
            *(long(kind, 0) for kind in RATES),
            long(Item.LATENCY, 1000),
        ],
        beside_rate=long(Item.MDRR, 0) + long(Item.MDRT, 0) + framed(Item.RLQR, bytes([60])),
        offer_ttl=DEFAULT_TTL,
        listener_ttl=DEFAULT_TTL,
        always_offers_point=True,
        offers_peer_type=False,
        repeats_own_address=True,
    ),
}


class Modem:
    def __init__(self, address: str, port: int, heartbeat_ms: int, habits: Habits) -> None:
        self.heartbeat_ms = heartbeat_ms
        self.habits = habits
        self.address = ipaddress.ip_address(address)
        self.port = port
        kind = Item.IPV4_ADDRESS if self.address.version == 4 else Item.IPV6_ADDRESS
        self.own_address = framed(kind, b"\1", self.address.packed) if habits.repeats_own_address else b""
        self.acceptance = [
            framed(Item.STATUS, b"\0"),
            framed(Item.PEER_TYPE, b"\0", DESCRIPTION),
            framed(Item.HEARTBEAT_INTERVAL, struct.pack("!I", heartbeat_ms)),
            *habits.declared,
            self.own_address * 2,
        ]
        self.session: socket.socket | None = None
        self.received = b""
        self.next_heartbeat: float | None = None
        self.is_mute = False
        family = socket.AF_INET if self.address.version == 4 else socket.AF_INET6
        self.listener = socket.socket(family, socket.SOCK_STREAM)
        self.signals = socket.socket(family, socket.SOCK_DGRAM)
        self.offers = socket.socket(family, socket.SOCK_DGRAM) if habits.offers_to_port_854 else self.signals
        for one in self.listener, self.signals:
            one.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            if family == socket.AF_INET6:
                one.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
        self.listener.bind((address if self.address.is_loopback else "", port))
        self.signals.bind(("", PORT))
        self.set_ttl(habits.offer_ttl, self.offers)
        self.set_ttl(habits.listener_ttl, self.listener)
        self.listener.listen()
        index = struct.pack("@I", socket.if_nametoindex("eth0"))
        if family == socket.AF_INET:
            request = socket.inet_aton("224.0.0.117") + bytes(4) + index
            self.signals.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, request)
        else:
            request = socket.inet_pton(family, "ff02::1:7") + index
            self.signals.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_JOIN_GROUP, request)

    def set_ttl(self, ttl: int, *sockets: socket.socket) -> None:
        for one in sockets:
            if self.address.version == 4:
                one.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, ttl)
            else:
                one.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_UNICAST_HOPS, ttl)

    def send(self, kind: Message, *items: bytes) -> None:
        if self.session and not self.is_mute:
            try:
                self.session.sendall(framed(kind, *items))
            except ConnectionError:
                self.close()

    def close(self) -> None:
        if self.session:
            self.session.close()
            print("closed")
        self.session, self.received, self.next_heartbeat = None, b"", None

    def accept(self) -> None:
        self.close()
        self.session = self.listener.accept()[0]
        self.session.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if self.habits.session_ttl:
            self.set_ttl(self.habits.session_ttl, self.session)

    def offer(self) -> None:
        signal, router = self.signals.recvfrom(1500)
        if not signal.startswith(b"DLEP\0\1") or self.is_mute:
            return
        items = [framed(Item.PEER_TYPE, b"\0", DESCRIPTION)] if self.habits.offers_peer_type else []
        if self.port != PORT or self.habits.always_offers_point:
            kind = Item.IPV4_CONNECTION_POINT if self.address.version == 4 else Item.IPV6_CONNECTION_POINT
            items.append(framed(kind, b"\0", self.address.packed, struct.pack("!H", self.port)))
        if self.habits.offers_to_port_854:
            router = (router[0], PORT, *router[2:])
        self.offers.sendto(b"DLEP" + framed(2, *items), router)
        print("offered")

    def read(self, session: socket.socket) -> None:
        try:
            octets = session.recv(4096)
        except ConnectionError:
            octets = b""
        self.received += octets
        if not octets:
            self.close()
        while len(self.received) >= 4:
            kind, length = struct.unpack_from("!HH", self.received)
            if len(self.received) < 4 + length:
                break
            self.received = self.received[4 + length :]
            print(f"heard {kind}.")
            if kind == Message.SESSION_INITIALIZATION:
                self.send(Message.SESSION_INITIALIZATION_RESPONSE, *self.acceptance)
                if self.heartbeat_ms:
                    self.next_heartbeat = time.monotonic() + self.heartbeat_ms / 1000
            elif kind == Message.SESSION_TERMINATION:
                self.send(Message.SESSION_TERMINATION_RESPONSE)
                self.close()

    def rate(self, bits_per_second: str) -> bytes:
        return long(Item.CDRR, int(bits_per_second)) + self.habits.beside_rate

    def obey(self, command: str) -> None:
        match command.split():
            case ["up", node, rate]:
                self.send(Message.DESTINATION_UP, mac(node), addresses(node), self.rate(rate))
            case ["update", node, rate]:
                self.send(Message.DESTINATION_UPDATE, mac(node), self.rate(rate))
            case ["down", node]:
                self.send(Message.DESTINATION_DOWN, mac(node), self.habits.beside_down)
            case ["all", rate]:
                self.send(Message.SESSION_UPDATE, self.rate(rate), self.own_address)
            case ["unexpected"]:
                self.send(Message.SESSION_INITIALIZATION_RESPONSE, *self.acceptance)
            case ["mute" | "speak" as word]:
                self.is_mute = word == "mute"
            case ["ttl", ttl]:
                self.set_ttl(int(ttl), self.listener, self.offers)
            case _:
                raise ValueError(f"{command!r} is not a command")

    def run(self) -> None:
        end, commands = time.monotonic() + LIFETIME_S, b""
        print("listening")
        while time.monotonic() < end:
            sockets = [one for one in (self.session, self.listener, self.signals) if one]
            ready = select.select([0, *sockets], [], [], 0.2)[0]
            if self.session and self.session in ready:
                self.read(self.session)
            if self.listener in ready:
                self.accept()
            if self.signals in ready:
                self.offer()
            if 0 in ready:
                if not (octets := os.read(0, 4096)):
                    return
                *lines, commands = (commands + octets).split(b"\n")
                for line in lines:
                    self.obey(line.decode())
            if self.next_heartbeat and self.next_heartbeat <= time.monotonic():
                self.next_heartbeat += self.heartbeat_ms / 1000
                self.send(Message.HEARTBEAT)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("address", help="its own address, which also chooses the family")
    parser.add_argument("--port", type=int, default=PORT, help="for TCP")
    parser.add_argument("--like", choices=HABITS, default="rfc")
    parser.add_argument("--heartbeat", type=int, default=2000, help="in milliseconds, or 0 for none")
    arguments = parser.parse_args()
    Modem(arguments.address, arguments.port, arguments.heartbeat, HABITS[arguments.like]).run()
