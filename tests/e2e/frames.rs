//! Frames and capture files, made octet by octet.

use crate::harness::*;

/// From 192.0.2.2, valid for 6 s: 192.0.2.1 and 192.0.2.3 are symmetric.
pub(crate) const HELLO: &str = "080007 00030018 0004 01100164 028003c000020103 0004 03100101";
/// A destination and a source.
pub(crate) const MACS: &str = "01005e00006d 020000000002";
pub(crate) const ETHERNET: u32 = 1;
pub(crate) const RAW: u32 = 101;

/// Runs it with these words, and then a file with this content.
pub(crate) fn nhdpctl(words: &str, content: impl AsRef<[u8]>) -> Outcome {
    program("nhdpctl").args(words.split(' ')).arg(file_with(content).path()).outcome()
}

pub(crate) fn octets(text: &str) -> Vec<u8> {
    hex::decode(text.replace(' ', "")).unwrap()
}

pub(crate) fn length(text: &str) -> usize {
    text.replace(' ', "").len() / 2
}

pub(crate) fn udp(port: u16, payload: &str) -> String {
    format!("010d {port:04x} {:04x} 0000 {payload}", 8 + length(payload))
}

/// From 192.0.2.2. `fragment` is the field with the flags and the offset.
pub(crate) fn ipv4(id: u16, fragment: u16, udp: &str) -> String {
    format!(
        "4500 {:04x} {id:04x} {fragment:04x} 0111 0000 c0000202 e000006d {udp}",
        20 + length(udp)
    )
}

/// From fe80::2.
pub(crate) fn ipv6(next_header: u8, payload: &str) -> String {
    let ends = "fe800000000000000000000000000002 ff02000000000000000000000000006d";
    format!("60000000 {:04x} {next_header:02x} 01 {ends} {payload}", length(payload))
}

/// The HELLO in UDP and IPv4.
pub(crate) fn hello() -> String {
    ipv4(0, 0, &udp(269, HELLO))
}

/// The header of a big-endian pcap.
pub(crate) fn header(link: u32) -> Vec<u8> {
    octets(&format!("a1b2c3d4 0002 0004 00000000 00000000 00040000 {link:08x}"))
}

pub(crate) fn record(second: u32, frame: &[u8]) -> Vec<u8> {
    let length = frame.len() as u32;
    [[second, 0, length, length].map(u32::to_be_bytes).as_flattened(), frame].concat()
}

/// A pcap with one frame each second.
pub(crate) fn pcap(link: u32, frames: &[String]) -> Vec<u8> {
    let records = (100..).zip(frames).flat_map(|(second, frame)| record(second, &octets(frame)));
    header(link).into_iter().chain(records).collect()
}

/// A block of a big-endian pcapng.
pub(crate) fn block(kind: u32, body: &str) -> String {
    let padding = "00".repeat(length(body).next_multiple_of(4) - length(body));
    format!("{kind:08x} {0:08x} {body}{padding} {0:08x}", 12 + length(body) + length(&padding))
}

pub(crate) fn section(options: &str) -> String {
    block(0x0a0d0d0a, &format!("1a2b3c4d 0001 0000 ffffffffffffffff {options}"))
}

pub(crate) fn interface(link: u32, options: &str) -> String {
    block(1, &format!("{link:04x} 0000 00000000 {options}"))
}

pub(crate) fn packet(interface: u32, ticks: u64, frame: &str) -> String {
    block(6, &format!("{interface:08x} {ticks:016x} {0:08x} {0:08x} {frame}", length(frame)))
}
