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

It ends with its input, or after ten minutes.
"""

import argparse
import ipaddress
import os
import select
import socket
import struct
import time
from enum import IntEnum

PORT = 854
LIFETIME_S = 600
MAXIMUM_RATE = 1_000_000_000
DEFAULT_RATE = 10_000_000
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
    MAC_ADDRESS = 7
    IPV4_ADDRESS = 8
    IPV6_ADDRESS = 9
    MDRR = 12
    MDRT = 13
    CDRR = 14
    CDRT = 15
    LATENCY = 16
    RLQR = 18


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


ACCEPTANCE = [
    framed(Item.STATUS, b"\0"),
    framed(Item.PEER_TYPE, b"\0", DESCRIPTION),
    long(Item.MDRR, MAXIMUM_RATE),
    long(Item.MDRT, MAXIMUM_RATE),
    long(Item.CDRR, DEFAULT_RATE),
    long(Item.CDRT, DEFAULT_RATE // 2),
    long(Item.LATENCY, 2500),
    framed(Item.RLQR, bytes([75])),
]


class Modem:
    def __init__(self, address: str, port: int, ttl: int, heartbeat_ms: int) -> None:
        self.heartbeat_ms = heartbeat_ms
        self.acceptance = [*ACCEPTANCE, framed(Item.HEARTBEAT_INTERVAL, struct.pack("!I", heartbeat_ms))]
        self.address = ipaddress.ip_address(address)
        self.port = port
        self.session: socket.socket | None = None
        self.received = b""
        self.next_heartbeat: float | None = None
        self.is_mute = False
        family = socket.AF_INET if self.address.version == 4 else socket.AF_INET6
        self.listener = socket.socket(family, socket.SOCK_STREAM)
        self.signals = socket.socket(family, socket.SOCK_DGRAM)
        for one, own_port in (self.listener, port), (self.signals, PORT):
            one.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            if family == socket.AF_INET6:
                one.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
            one.bind(("", own_port))
        self.set_ttl(ttl)
        self.listener.listen()
        index = struct.pack("@I", socket.if_nametoindex("eth0"))
        if family == socket.AF_INET:
            request = socket.inet_aton("224.0.0.117") + bytes(4) + index
            self.signals.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, request)
        else:
            request = socket.inet_pton(family, "ff02::1:7") + index
            self.signals.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_JOIN_GROUP, request)

    def set_ttl(self, ttl: int) -> None:
        for one in self.listener, self.signals:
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

    def offer(self) -> None:
        """The offer has a connection point only if the router could not do without."""
        signal, router = self.signals.recvfrom(1500)
        if not signal.startswith(b"DLEP\0\1") or self.is_mute:
            return
        items = [framed(Item.PEER_TYPE, b"\0", DESCRIPTION)]
        if self.port != PORT:
            kind = Item.IPV4_CONNECTION_POINT if self.address.version == 4 else Item.IPV6_CONNECTION_POINT
            items.append(framed(kind, b"\0", self.address.packed, struct.pack("!H", self.port)))
        self.signals.sendto(b"DLEP" + framed(2, *items), router)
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
                self.next_heartbeat = time.monotonic() + self.heartbeat_ms / 1000
            elif kind == Message.SESSION_TERMINATION:
                self.send(Message.SESSION_TERMINATION_RESPONSE)
                self.close()

    def obey(self, command: str) -> None:
        match command.split():
            case ["up", node, rate]:
                self.send(Message.DESTINATION_UP, mac(node), addresses(node), long(Item.CDRR, int(rate)))
            case ["update", node, rate]:
                self.send(Message.DESTINATION_UPDATE, mac(node), long(Item.CDRR, int(rate)))
            case ["down", node]:
                self.send(Message.DESTINATION_DOWN, mac(node))
            case ["all", rate]:
                self.send(Message.SESSION_UPDATE, long(Item.CDRR, int(rate)))
            case ["unexpected"]:
                self.send(Message.SESSION_INITIALIZATION_RESPONSE, *self.acceptance)
            case ["mute" | "speak" as word]:
                self.is_mute = word == "mute"
            case ["ttl", ttl]:
                self.set_ttl(int(ttl))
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
    parser.add_argument("--ttl", type=int, default=255)
    parser.add_argument("--heartbeat", type=int, default=2000, help="in milliseconds")
    arguments = parser.parse_args()
    Modem(arguments.address, arguments.port, arguments.ttl, arguments.heartbeat).run()
