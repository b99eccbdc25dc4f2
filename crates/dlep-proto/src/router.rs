//! Finding a modem, connecting to it, and starting again after each session (§7.1, §7.5).

use alloc::boxed::Box;
use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::net::{IpAddr, SocketAddr};
use core::time::Duration;

use nhdp_types::Instant;

use crate::config::Config;
use crate::destination::Destination;
use crate::event::{Action, Event, Failure};
use crate::session::Session;
use crate::signal::{self, Sender};

/// How long one connection point may take to answer. That is short, as it is on our own link.
const CONNECT_TIME: Duration = Duration::from_secs(5);
/// How many Peer Discovery Signals may go unanswered before the host is told.
const UNANSWERED_SIGNALS: u32 = 3;

#[derive(Debug)]
enum State {
    /// The router waits for an offer, or for the time of its next attempt.
    Waiting {
        until: Instant,
        /// How many Peer Discovery Signals have had no offer. An offer counts only if this is not
        /// 0, so a modem cannot make the attempts come faster.
        unanswered: u32,
    },
    /// The host is opening a connection.
    Connecting {
        modem: SocketAddr,
        until: Instant,
        /// The connection points to try if this one fails.
        others: VecDeque<SocketAddr>,
    },
    /// The connection is open.
    Connected(Box<Session>),
    /// The router has been shut down.
    Stopped,
}

/// The router's side of DLEP, with one modem on one interface.
///
/// Its methods are of four kinds:
///
/// - `handle_*` tell it what has happened. A call that does not fit its state is ignored.
/// - [`shut_down`](Self::shut_down) is the one command.
/// - `poll_*` and [`unsent`](Self::unsent) say what comes of those. After each call of the first
///   two kinds, do all the actions, write what is unsent, take all the events, and set the timer.
/// - [`destinations`](Self::destinations) changes nothing.
///
/// A host that does so holds bounded memory, whatever the modem sends: little more than one Message
/// of input, 256 KiB of output, and the destinations and addresses that [`Config`] allows.
#[derive(Debug)]
pub struct Router {
    config: Config,
    state: State,
    actions: VecDeque<Action>,
    events: VecDeque<Event>,
    passed_over: u64,
}

impl Router {
    /// Makes a router, whose first action is ready at once.
    pub fn new(now: Instant, config: Config) -> Self {
        let mut router = Self {
            config: config.within_range(),
            state: State::Waiting { until: now, unanswered: 0 },
            actions: VecDeque::new(),
            events: VecDeque::new(),
            passed_over: 0,
        };
        router.handle_timeout(now);
        router
    }

    /// The destinations that are up, in the order of their MAC addresses.
    pub fn destinations(&self) -> impl Iterator<Item = &Destination> {
        self.session().into_iter().flat_map(Session::destinations)
    }

    /// Takes a datagram from the modem's link. It has come either to the socket that sent a Peer
    /// Discovery Signal, or to [`PORT`](crate::PORT).
    pub fn handle_signal(&mut self, now: Instant, source: IpAddr, datagram: &[u8]) {
        self.handle_offer(now, Sender { ip: source, is_this_host: false }, datagram);
    }

    /// Takes a datagram from an address of this host, as a software radio sends. Unlike a datagram
    /// from the link, it may offer a loopback address.
    pub fn handle_local_signal(&mut self, now: Instant, source: IpAddr, datagram: &[u8]) {
        self.handle_offer(now, Sender { ip: source, is_this_host: true }, datagram);
    }

    fn handle_offer(&mut self, now: Instant, sender: Sender, datagram: &[u8]) {
        let State::Waiting { unanswered, .. } = &mut self.state else { return };
        if *unanswered == 0 {
            return;
        }
        let offer = signal::read_peer_offer(sender, datagram, &mut self.passed_over);
        let Some(mut points) = offer else { return };
        match points.pop_front() {
            Some(first) => self.connect(now, first, points),
            None => {
                // Discovery stays open for another modem, and this answer keeps `NoOffer` away.
                *unanswered = 1;
                self.events.push_back(Event::Failed(Failure::TlsRequired));
            }
        }
    }

    /// Tells the router that the connection of its last [`Action::Connect`] is open.
    pub fn handle_connected(&mut self, now: Instant) {
        if let State::Connecting { modem, .. } = self.state {
            self.state = State::Connected(Box::new(Session::new(now, modem, &self.config)));
        }
    }

    /// Takes octets that have come over the connection. They need not be whole Messages.
    pub fn handle_octets(&mut self, now: Instant, octets: &[u8]) {
        if let State::Connected(session) = &mut self.state {
            session.handle_octets(now, octets, &mut self.events);
            self.passed_over += session.take_passed_over();
            self.close_if_reset(now);
        }
    }

    /// Tells the router that the first `count` [`unsent`](Self::unsent) octets have been written.
    pub fn handle_sent(&mut self, count: usize) {
        if let State::Connected(session) = &mut self.state {
            session.handle_sent(count);
        }
    }

    /// Tells the router that the connection has ended, or could not be opened. No
    /// [`Action::Close`] follows.
    pub fn handle_closed(&mut self, now: Instant) {
        match &mut self.state {
            State::Connecting { modem, others, .. } => {
                if let Some(next) = others.pop_front() {
                    let others = core::mem::take(others);
                    self.connect(now, next, others);
                    return;
                }
                self.events.push_back(Event::Failed(Failure::Unreachable(*modem)));
            }
            State::Connected(session) => session.reset(Failure::ConnectionLost, &mut self.events),
            State::Waiting { .. } | State::Stopped => return,
        }
        self.wait(now, 0);
    }

    /// Does what is due at the time of [`poll_timeout`](Self::poll_timeout). An early call does no
    /// harm.
    pub fn handle_timeout(&mut self, now: Instant) {
        match &mut self.state {
            &mut State::Waiting { until, unanswered } if until <= now => match self.config.modem {
                Some(modem) => self.connect(now, modem, VecDeque::new()),
                None => self.discover(now, unanswered),
            },
            State::Connecting { until, .. } if *until <= now => {
                self.actions.push_back(Action::Close(Vec::new()));
                self.handle_closed(now);
            }
            State::Connected(session) => {
                session.handle_timeout(now, &mut self.events);
                self.close_if_reset(now);
            }
            _ => {}
        }
    }

    /// Tells the modem Shutting Down, closes the connection without waiting for the response, and
    /// makes no more attempts.
    pub fn shut_down(&mut self, now: Instant) {
        match core::mem::replace(&mut self.state, State::Stopped) {
            State::Connected(mut session) => {
                session.shut_down(now);
                self.actions.push_back(Action::Close(session.take_unsent()));
            }
            State::Connecting { .. } => self.actions.push_back(Action::Close(Vec::new())),
            State::Waiting { .. } | State::Stopped => {}
        }
    }

    /// The next thing to do with the sockets.
    pub fn poll_action(&mut self) -> Option<Action> {
        self.actions.pop_front()
    }

    /// The octets to write to the connection. They stay until [`handle_sent`](Self::handle_sent).
    pub fn unsent(&self) -> &[u8] {
        self.session().map_or(&[], Session::unsent)
    }

    /// The next event.
    pub fn poll_event(&mut self) -> Option<Event> {
        if let Some(event) = self.events.pop_front() {
            return Some(event);
        }
        // Changes of destinations are not queued, so that many changes of one make a single event.
        let State::Connected(session) = &mut self.state else { return None };
        session.take_changed().map(Event::Destination)
    }

    /// How many data items have been passed over since the last call: those that are unknown or
    /// out of place, and faulty ones that a router can do without.
    pub fn poll_passed_over(&mut self) -> u64 {
        core::mem::take(&mut self.passed_over)
    }

    /// When to call [`handle_timeout`](Self::handle_timeout). Only a router that has been shut down
    /// has no such time.
    pub fn poll_timeout(&self) -> Option<Instant> {
        match &self.state {
            State::Waiting { until, .. } | State::Connecting { until, .. } => Some(*until),
            State::Connected(session) => Some(session.deadline()),
            State::Stopped => None,
        }
    }

    fn session(&self) -> Option<&Session> {
        if let State::Connected(session) = &self.state { Some(session) } else { None }
    }

    /// Waits for one retry interval.
    fn wait(&mut self, now: Instant, unanswered: u32) {
        self.state = State::Waiting { until: now + self.config.retry_interval, unanswered };
    }

    fn discover(&mut self, now: Instant, unanswered: u32) {
        if unanswered == UNANSWERED_SIGNALS {
            self.events.push_back(Event::Failed(Failure::NoOffer));
        }
        self.actions.push_back(Action::Discover(signal::peer_discovery(&self.config.peer_type)));
        self.wait(now, unanswered.saturating_add(1));
    }

    fn connect(&mut self, now: Instant, modem: SocketAddr, others: VecDeque<SocketAddr>) {
        self.actions.push_back(Action::Connect(modem));
        self.state = State::Connecting { modem, until: now + CONNECT_TIME, others };
    }

    fn close_if_reset(&mut self, now: Instant) {
        if let State::Connected(session) = &mut self.state
            && session.is_reset()
        {
            self.actions.push_back(Action::Close(session.take_unsent()));
            self.wait(now, 0);
        }
    }
}
