//! The host of a router, and the modem's Messages.

use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use dlep_proto::{Action, Config, Destination, Event, Instant, Router};

pub(crate) type Octets = Vec<u8>;

pub(crate) fn modem() -> SocketAddr {
    "192.0.2.254:854".parse().unwrap()
}

pub(crate) fn item(kind: u16, value: &[u8]) -> Octets {
    [&kind.to_be_bytes()[..], &u16::try_from(value.len()).unwrap().to_be_bytes(), value].concat()
}

pub(crate) fn message(kind: u16, items: &[Octets]) -> Octets {
    item(kind, &items.concat())
}

pub(crate) fn status(code: u8) -> Octets {
    item(1, &[code])
}

pub(crate) fn mac(number: u16) -> Octets {
    item(7, &[&[2, 0, 0, 0][..], &number.to_be_bytes()].concat())
}

pub(crate) fn long(kind: u16, value: u64) -> Octets {
    item(kind, &value.to_be_bytes())
}

/// An item of type `ipv4_kind`, or for IPv6 of the next type.
pub(crate) fn with_address(ipv4_kind: u16, flags: u8, address: &str, rest: &[u8]) -> Octets {
    match address.parse().unwrap() {
        IpAddr::V4(ip) => item(ipv4_kind, &[&[flags][..], &ip.octets(), rest].concat()),
        IpAddr::V6(ip) => item(ipv4_kind + 1, &[&[flags][..], &ip.octets(), rest].concat()),
    }
}

pub(crate) fn added(address: &str) -> Octets {
    with_address(8, 1, address, &[])
}

pub(crate) fn dropped(address: &str) -> Octets {
    with_address(8, 0, address, &[])
}

pub(crate) fn termination(code: u8) -> Octets {
    message(5, &[status(code)])
}

/// The mandatory items of a Session Initialization Response, with heartbeats every 2 s.
pub(crate) fn acceptance() -> Vec<Octets> {
    let mut items = vec![status(0), item(4, b"\0radio"), item(5, &2000_u32.to_be_bytes())];
    items.extend([long(12, 9000), long(13, 8000), long(14, 1000), long(15, 2000), long(16, 300)]);
    items
}

/// Heartbeats every 5 s, and attempts every 7 s.
pub(crate) fn config(modem: Option<SocketAddr>) -> Config {
    let mut config = Config::default();
    config.modem = modem;
    config.heartbeat_interval = Duration::from_secs(5);
    config.retry_interval = Duration::from_secs(7);
    config
}

pub(crate) struct Host {
    pub(crate) now: Instant,
    pub(crate) router: Router,
}

impl Host {
    pub(crate) fn new(config: Config) -> Self {
        Self { now: Instant::ZERO, router: Router::new(Instant::ZERO, config) }
    }

    /// It has sent its Session Initialization.
    pub(crate) fn connected() -> Self {
        let mut host = Self::new(config(Some(modem())));
        host.connect();
        host
    }

    /// The modem has accepted, with these items beside the mandatory ones.
    pub(crate) fn in_session(more: &[Octets]) -> Self {
        let mut host = Self::connected();
        host.accept(more);
        host
    }

    #[track_caller]
    pub(crate) fn connect(&mut self) -> Octets {
        assert_eq!(self.actions(), [Action::Connect(modem())]);
        self.router.handle_connected(self.now);
        self.sent()
    }

    #[track_caller]
    pub(crate) fn accept(&mut self, more: &[Octets]) {
        assert_eq!(self.hear(2, &[&acceptance(), more].concat()), []);
        assert!(matches!(self.events()[..], [Event::SessionUp { .. }]));
    }

    /// Takes a Message, and returns the answer.
    pub(crate) fn hear(&mut self, kind: u16, items: &[Octets]) -> Octets {
        self.router.handle_octets(self.now, &message(kind, items));
        self.sent()
    }

    pub(crate) fn sent(&mut self) -> Octets {
        let octets = self.router.unsent().to_vec();
        self.router.handle_sent(octets.len());
        octets
    }

    /// Goes to the next deadline, and returns the seconds since the start.
    pub(crate) fn advance(&mut self) -> u64 {
        self.now = self.router.poll_timeout().unwrap();
        self.router.handle_timeout(self.now);
        (self.now - Instant::ZERO).as_secs()
    }

    pub(crate) fn actions(&mut self) -> Vec<Action> {
        std::iter::from_fn(|| self.router.poll_action()).collect()
    }

    pub(crate) fn events(&mut self) -> Vec<Event> {
        std::iter::from_fn(|| self.router.poll_event()).collect()
    }

    /// The events, which must all be of destinations that are up.
    pub(crate) fn changes(&mut self) -> Vec<Destination> {
        let destination = |event| match event {
            Event::Destination(destination) => destination,
            other => panic!("{other:?}"),
        };
        self.events().into_iter().map(destination).collect()
    }

    /// The one event, which must be a failure, in words.
    #[track_caller]
    pub(crate) fn failure(&mut self) -> String {
        match &self.events()[..] {
            [Event::Failed(failure)] => failure.to_string(),
            other => panic!("{other:?}"),
        }
    }
}
