//! The one task that owns the node, and carries things between it and the world.

use std::future::poll_fn;
use std::time::Duration;

use anyhow::{Context, bail, ensure};
use daemon_kit::host::clock::{Timer, now, posix_time};
use daemon_kit::host::keeper;
use daemon_kit::host::netlink::{self, Monitor, Readdressed};
use daemon_kit::host::{Loaded, Services, Signal, Supervisor, datagram_buffer, host_name, random};
use daemon_kit::{Action, HostInterface, Input, Instant};
use nhdp_node::control::{Change, Reply, Report};
use nhdp_node::settings::Settings;
use nhdp_node::{Identity, Node};
use tokio::sync::mpsc;

use crate::arguments::Arguments;
use crate::collectors::Collectors;
use crate::control::{ClientRequest, Control, Requests};
use crate::failures::{Failure, Failures};
use crate::manet::{self, Outcome, Ready, Sockets};
use crate::metrics::Metrics;
use crate::routing::KeeperHandle;
use crate::{probes, reports};

/// How many requests of clients may wait for the task.
const WAITING_REQUESTS: usize = 32;
/// By how much a deadline must be missed to show that the process was frozen, or the host asleep.
const STALL: Duration = Duration::from_secs(2);
/// How long the interfaces may change too fast to be listed, as when hundreds are being made.
const LISTING_GRACE: Duration = Duration::from_secs(60);
const KEEP_CHANGING: &str = "cannot list the interfaces: they keep changing";

/// The node, and each part of the host that it works with.
struct Daemon {
    node: Node,
    sockets: Sockets,
    control: Control,
    services: Services<Settings, Vec<Reply>>,
    metrics: Metrics,
    routing: KeeperHandle,
    collectors: Collectors,
    failures: Failures,
}

/// What has woken the task.
enum Event {
    Manet(Ready),
    Management(daemon_kit::host::Event<Settings>),
    Client(ClientRequest),
    Host(Readdressed),
    Routes(keeper::Report),
    Collector,
    Timer,
    Signal(Signal),
}

/// What wakes the task besides the daemon's own parts.
struct Wakers {
    supervisor: Supervisor,
    monitor: Monitor,
    timer: Timer,
    requests: mpsc::Receiver<ClientRequest>,
}

/// Runs the daemon from its start to its goodbye.
pub(crate) async fn run(arguments: &Arguments, loaded: Loaded<Settings>) -> anyhow::Result<()> {
    let (sender, requests) = mpsc::channel(WAITING_REQUESTS);
    let mut wakers = Wakers {
        supervisor: Supervisor::new()?,
        monitor: Monitor::open().context("cannot follow the interfaces through netlink")?,
        timer: Timer::new().context("cannot make a timer")?,
        requests,
    };
    let mut daemon = Daemon::start(arguments, loaded, sender).await?;
    wakers.supervisor.ready();
    let served = daemon.serve(&mut wakers).await;
    // After an error too, the neighbors get their goodbye and the host is put back.
    let stopped = daemon.stop();
    if served.is_err()
        && let Err(error) = &stopped
    {
        // Only the first error can be returned.
        tracing::error!("{error:#}");
    }
    served?;
    stopped?;
    tracing::info!("stopped");
    Ok(())
}

impl Daemon {
    /// Opens all that the settings name. What only an operator can mend stops the start.
    async fn start(
        arguments: &Arguments,
        loaded: Loaded<Settings>,
        requests: Requests,
    ) -> anyhow::Result<Self> {
        manet::check_privileges()?;
        let paths = arguments.paths();
        let control = Control::open(&arguments.socket, &paths.configuration(), requests.clone())?;
        let mut routing = KeeperHandle::new(&arguments.socket);
        routing.claim(&loaded.settings)?;
        let mut metrics = Metrics::new(requests);
        metrics.listen(loaded.settings.metrics_address()).await?;
        let reload_arguments = arguments.clone();
        let (services, engine) = Services::start(&paths, &loaded, move || reload_arguments.load())?;

        let identity = Identity {
            host_name: host_name(),
            engine,
            seed: u64::from_ne_bytes(random()?),
            salt: u64::from_ne_bytes(random()?),
            last_index: 0,
        };
        let mut node = Node::new(now(), loaded.settings, identity);
        node.expect_host();
        let mut sockets = Sockets::default();
        let failures = sockets.reconcile(node.plan(first_listing()?), &Readdressed::default());
        if let Some(failure) = failures.iter().find(|failure| failure.grace.is_zero()) {
            bail!("{}", failure.message);
        }
        services.log_start(&loaded.warnings);
        let mut daemon = Self {
            node,
            sockets,
            control,
            services,
            metrics,
            routing,
            collectors: Collectors::default(),
            failures: Failures::default(),
        };
        daemon.use_sockets(failures);
        Ok(daemon)
    }

    /// Runs until it is told to stop, or cannot go on.
    async fn serve(&mut self, wakers: &mut Wakers) -> anyhow::Result<()> {
        let mut packet = datagram_buffer();
        loop {
            self.flush();
            // Socket readiness is learned only when this task yields, which a flood would never
            // make it do.
            tokio::task::coop::consume_budget().await;
            let deadline = self.deadline();
            let event = self.next_event(wakers, deadline, &mut packet).await?;
            let now = now();
            self.node.set_posix_time(now, posix_time());

            // After SIGSTOP, old packets are ready at the same moment as SIGCONT. So a signal
            // counts first.
            let signal = match event {
                Event::Signal(signal) => Some(signal),
                _ => wakers.supervisor.pending(),
            };
            match signal {
                Some(Signal::Stop) => return Ok(()),
                Some(Signal::Reload) => {
                    self.control.socket.restore();
                    self.node.handle_management(now, Input::Reload(None));
                }
                Some(Signal::Continue) | None => {}
            }

            let is_late = deadline.is_some_and(|deadline| now - deadline > STALL);
            let was_continued = signal == Some(Signal::Continue);
            if is_late || was_continued {
                let has_packet = matches!(event, Event::Manet(Ready::Received { .. }));
                let had_more_packets = self.sockets.discard_received();
                // SIGCONT alone proves no stall: it is also sent to a process that was not stopped.
                if has_packet || had_more_packets || !was_continued {
                    tracing::warn!("nhdpd was held up, and drops the packets that came meanwhile");
                }
                self.handle_timeout(now);
                // Like the discarded ones, this packet may be from a neighbor that is long gone.
                if has_packet {
                    continue;
                }
            }
            self.handle(now, event, &packet).await;
        }
    }

    /// When the first of the daemon's parts must next be woken.
    fn deadline(&self) -> Option<Instant> {
        let deadlines = [
            self.node.poll_timeout(),
            self.node.next_look_at_neighbors(),
            self.collectors.deadline(),
            self.failures.retry,
            self.routing.deadline(),
        ];
        deadlines.into_iter().flatten().min()
    }

    /// Waits for whatever happens first. A packet that comes is put into `packet`.
    async fn next_event(
        &mut self,
        wakers: &mut Wakers,
        deadline: Option<Instant>,
        packet: &mut [u8],
    ) -> anyhow::Result<Event> {
        let Wakers { supervisor, monitor, timer, requests } = wakers;
        Ok(tokio::select! {
            ready = poll_fn(|cx| self.sockets.poll(cx, packet)) => Event::Manet(ready),
            () = poll_fn(|cx| self.collectors.poll(cx)) => Event::Collector,
            event = self.services.next() => Event::Management(event),
            Some(request) = requests.recv() => Event::Client(request),
            changed = monitor.changed() => Event::Host(changed.context("netlink failed")?),
            report = self.routing.report() => Event::Routes(report?),
            result = timer.wait(deadline) => {
                result.context("the timer failed")?;
                Event::Timer
            }
            signal = supervisor.next() => Event::Signal(signal),
        })
    }

    /// Says goodbye to the neighbors and the modems, and puts the host back as it was.
    fn stop(&mut self) -> anyhow::Result<()> {
        self.node.shut_down(now());
        self.send_packets();
        self.collectors.shut_down(now());
        self.routing.stop()
    }

    async fn handle(&mut self, now: Instant, event: Event, packet: &[u8]) {
        match event {
            Event::Manet(Ready::Received { interface, len, ends }) => {
                let source = ends.remote.ip();
                let destination = ends.local;
                self.node.handle_packet(now, interface, source, destination, &packet[..len])
            }
            Event::Management(event) => {
                let open = async |new: &Settings| {
                    self.routing.check(new)?;
                    self.metrics.listen(new.metrics_address()).await
                };
                for input in self.services.handle(event, self.node.settings(), open).await {
                    self.node.handle_management(now, input);
                }
            }
            Event::Client(request) => self.handle_client(now, request),
            Event::Host(readdressed) => self.follow_host(&readdressed),
            Event::Routes(report) => self.routing.handle_report(now, report, &mut self.node),
            Event::Timer => self.handle_timeout(now),
            Event::Manet(Ready::Room) | Event::Collector | Event::Signal(_) => {}
        }
    }

    /// Does what a client's task asks for. An answer to a client that has gone is dropped.
    fn handle_client(&mut self, now: Instant, request: ClientRequest) {
        match request {
            ClientRequest::Accept(stream) => {
                let admitted = self.node.admit_client(now, self.control.clients());
                self.control.accept(stream, admitted);
            }
            ClientRequest::Slice(mut query, client) => {
                self.collectors.learn_macs(now, &mut self.node);
                let slice = self.node.answer(now, &mut query);
                let _ = client.send((query, slice));
            }
            ClientRequest::Change(change, client) => {
                self.routing.update_permission(&mut self.node);
                let ticket = self.services.ticket_for(client);
                let input = match change {
                    Change::Reload => Input::Reload(Some(ticket)),
                    change => Input::Command(ticket, change),
                };
                self.node.handle_management(now, input);
            }
            ClientRequest::Quality(measurement, client) => {
                self.collectors.learn_macs(now, &mut self.node);
                let result = self.node.handle_measurement(now, &measurement);
                let _ = client.send(result);
            }
            ClientRequest::Watch(watcher) => self.control.add_watcher(watcher),
        }
    }

    fn handle_timeout(&mut self, now: Instant) {
        self.node.handle_timeout(now);
        if self.failures.retry.is_some_and(|time| time <= now) {
            self.follow_host(&Readdressed::default());
        }
    }

    /// Brings the node and the sockets on port 269 in step with the host's interfaces.
    fn follow_host(&mut self, readdressed: &Readdressed) {
        let listed = match netlink::interfaces() {
            Ok(Some(listed)) => Ok(listed),
            Ok(None) => Err(Failure { message: KEEP_CHANGING.into(), grace: LISTING_GRACE }),
            Err(error) => Err(Failure::passing(format!("cannot list the interfaces: {error:#}"))),
        };
        // If the listing has failed, the node goes on with the interfaces that it knew.
        let host = listed.as_deref().unwrap_or(self.node.host()).to_vec();
        let mut failures = self.sockets.reconcile(self.node.plan(host), readdressed);
        failures.extend(listed.err());
        self.use_sockets(failures);
    }

    /// Tells the node which sockets it has now. Its goodbyes on the unwanted ones are sent before
    /// those are closed.
    fn use_sockets(&mut self, failures: Vec<Failure>) {
        self.failures.replace(now(), failures);
        self.node.handle_sockets(now(), &self.sockets.endpoints());
        self.send_packets();
        self.sockets.close_unwanted();
        if self.node.settings().allows_routing() {
            self.routing.update_permission(&mut self.node);
        }
    }

    /// Sends, does and logs all that the node has put out.
    fn flush(&mut self) {
        self.send_packets();
        while let Some(action) = self.node.poll_action() {
            match action {
                Action::Plan => self.follow_host(&Readdressed::default()),
                other => {
                    if let Some(input) = self.services.act(other) {
                        self.node.handle_management(now(), input);
                    }
                }
            }
        }
        self.collectors.follow(now(), &mut self.node);
        probes::look_if_due(now(), &mut self.node);
        // The actions, the link reports and the probes may have given the node more to send.
        self.send_packets();
        self.routing.follow(now(), &mut self.node);
        while let Some(report) = self.node.poll_report() {
            self.log(&report);
            self.control.publish(&report);
        }
    }

    fn send_packets(&mut self) {
        let datagrams = Vec::from_iter(std::iter::from_fn(|| self.node.poll_transmit()));
        for Outcome { datagram, result } in self.sockets.send(datagrams) {
            self.node.handle_sent(now(), &datagram, result);
        }
    }

    fn log(&mut self, report: &Report) {
        if reports::is_logged(report) && self.node.admit_log_line(now(), report.level()) {
            reports::log(report);
        }
    }
}

/// Lists the interfaces, and tries again while they change. A daemon that starts has no earlier
/// list to go on with.
fn first_listing() -> anyhow::Result<Vec<HostInterface>> {
    let deadline = now() + LISTING_GRACE;
    loop {
        match netlink::interfaces().context("cannot list the interfaces")? {
            Some(listed) => return Ok(listed),
            None => ensure!(now() < deadline, KEEP_CHANGING),
        }
    }
}
