//! A DLEP modem (RFC 8175) on each node's own loopback, which reports what the scenario's radio reads.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::time::Duration;

use nhdp_sim::{Reading, Reports};

use super::hosts::Hosts;

const PORT: u16 = 854;
const HEARTBEAT_INTERVAL: Duration = Duration::from_secs(5);

// The types of messages (§15.3).
const SESSION_INITIALIZATION_RESPONSE: u16 = 2;
const DESTINATION_UP: u16 = 7;
const DESTINATION_DOWN: u16 = 11;
const DESTINATION_UPDATE: u16 = 13;
const HEARTBEAT: u16 = 16;

// The types of data items (§15.4).
const STATUS: u16 = 1;
const PEER_TYPE: u16 = 4;
const HEARTBEAT_INTERVAL_ITEM: u16 = 5;
const MAC_ADDRESS: u16 = 7;
const RATES: [u16; 4] = [12, 13, CURRENT_RATE_RECEIVE, 15];
const CURRENT_RATE_RECEIVE: u16 = 14;
const LATENCY: u16 = 16;
const QUALITY_RECEIVE: u16 = 18;

/// The modems of all nodes.
pub(super) struct Modems {
    modems: Vec<Modem>,
    next_report: Duration,
}

struct Modem {
    listener: TcpListener,
    session: Option<Session>,
}

/// A connection from the node's daemon.
struct Session {
    stream: TcpStream,
    /// When the next heartbeat is due, or `None` until the daemon has begun the session.
    next_heartbeat: Option<Duration>,
    /// What was last reported of each node that is up.
    destinations: BTreeMap<usize, Reading>,
}

impl Modems {
    pub(super) fn new(hosts: &Hosts) -> anyhow::Result<Self> {
        let mut modems = Vec::new();
        for node in 0..hosts.len() {
            let listener = hosts.inside(node, || TcpListener::bind((Ipv4Addr::LOCALHOST, PORT)))?;
            listener.set_nonblocking(true)?;
            modems.push(Modem { listener, session: None });
        }
        Ok(Self { modems, next_report: Duration::ZERO })
    }

    /// Answers the daemons and reports to them, if that is due. `read` gives each node's readings.
    pub(super) fn serve(
        &mut self,
        time: Duration,
        read: impl FnOnce() -> Vec<Vec<(usize, Reading)>>,
    ) {
        if time < self.next_report {
            return;
        }
        self.next_report = time + Reports::Modem.interval().unwrap_or_default();
        for (modem, readings) in self.modems.iter_mut().zip(read()) {
            if let Ok(session) = Session::accept(&modem.listener) {
                modem.session = Some(session);
            }
            // A session fails when its daemon loses power. The next daemon connects anew.
            modem.session.take_if(|session| session.serve(time, readings).is_err());
        }
    }
}

impl Session {
    fn accept(listener: &TcpListener) -> io::Result<Self> {
        let (stream, _) = listener.accept()?;
        stream.set_nonblocking(true)?;
        stream.set_nodelay(true)?;
        Ok(Self { stream, next_heartbeat: None, destinations: BTreeMap::new() })
    }

    fn serve(&mut self, time: Duration, readings: Vec<(usize, Reading)>) -> io::Result<()> {
        let has_spoken = self.discard_input()?;
        let mut messages = match self.next_heartbeat {
            None if has_spoken => acceptance(),
            None => return Ok(()),
            Some(due) if due <= time => framed(HEARTBEAT, &[]),
            Some(_) => Vec::new(),
        };
        if !messages.is_empty() {
            self.next_heartbeat = Some(time + HEARTBEAT_INTERVAL);
        }
        let mut gone = std::mem::replace(&mut self.destinations, BTreeMap::from_iter(readings));
        for (&node, reading) in &self.destinations {
            match gone.remove(&node) {
                None => messages.extend(destination(DESTINATION_UP, node, reading)),
                Some(old) if old == *reading => {}
                Some(_) => messages.extend(destination(DESTINATION_UPDATE, node, reading)),
            }
        }
        for node in gone.into_keys() {
            messages.extend(framed(DESTINATION_DOWN, &mac(node)));
        }
        self.stream.write_all(&messages)
    }

    /// Reads what the daemon has sent, and returns whether there was anything. Its first message
    /// begins the session, and the others need no answer.
    fn discard_input(&mut self) -> io::Result<bool> {
        let mut input = Vec::new();
        match self.stream.read_to_end(&mut input) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(!input.is_empty()),
            Err(error) => Err(error),
            Ok(_) => Err(ErrorKind::UnexpectedEof.into()),
        }
    }
}

/// A Session Initialization Response. Its rates of 0 say that none has been measured.
fn acceptance() -> Vec<u8> {
    let heartbeat_ms = HEARTBEAT_INTERVAL.as_millis() as u32;
    let mut items = [
        framed(STATUS, &[0]),
        framed(PEER_TYPE, b"\0the lab's modem"),
        framed(HEARTBEAT_INTERVAL_ITEM, &heartbeat_ms.to_be_bytes()),
        framed(QUALITY_RECEIVE, &[100]),
    ]
    .concat();
    for item in RATES.into_iter().chain([LATENCY]) {
        items.extend(framed(item, &0_u64.to_be_bytes()));
    }
    framed(SESSION_INITIALIZATION_RESPONSE, &items)
}

fn destination(message_type: u16, node: usize, reading: &Reading) -> Vec<u8> {
    let mut items = [mac(node), framed(QUALITY_RECEIVE, &[reading.signal.percent()])].concat();
    if let Some(bit_rate) = reading.bit_rate {
        items.extend(framed(CURRENT_RATE_RECEIVE, &bit_rate.to_be_bytes()));
    }
    framed(message_type, &items)
}

/// The data item with the MAC address that the lab gives a node.
fn mac(node: usize) -> Vec<u8> {
    framed(MAC_ADDRESS, &[2, 0, 0, 0, 0, node as u8 + 1])
}

/// A message or a data item: its type, its length and its value.
fn framed(kind: u16, value: &[u8]) -> Vec<u8> {
    [&kind.to_be_bytes(), &(value.len() as u16).to_be_bytes(), value].concat()
}
