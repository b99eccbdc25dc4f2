//! The one task that owns the node, and carries things between it and the world.

mod interfaces;
mod waiting;
mod woken;

use anyhow::bail;
use daemon_kit::Serve;
use daemon_kit::host::{Loaded, Order, Services, clock, host_name, random};
use nhdp_node::control::Change;
use nhdp_node::settings::Settings;
use nhdp_node::{Identity, Level, Node, Report};
use nhdp_proto::Instant;
use tokio::sync::mpsc;
use tracing::level_filters::LevelFilter;

use self::interfaces::{Trouble, first_listing};
use self::waiting::{Cause, Sources, Woken};
use crate::Arguments;
use crate::control::{Ask, Control};
use crate::kernel::Readdressed;
use crate::manet::{self, Sockets};
use crate::metrics::Metrics;

const WAITING_ASKS: usize = 32;

struct Daemon {
    node: Node,
    sockets: Sockets,
    control: Control,
    services: Services<Node>,
    metrics: Metrics,
    /// What went wrong when the host was last looked at, so that each thing is logged once.
    troubles: Vec<Trouble>,
    retry: Option<Instant>,
}

fn now() -> Instant {
    Instant::ZERO + clock::now()
}

pub(crate) async fn run(arguments: &Arguments, loaded: Loaded<Settings>) -> anyhow::Result<()> {
    let (ask, asks) = mpsc::channel(WAITING_ASKS);
    let mut sources = Sources::open(asks)?;
    let mut daemon = Daemon::start(arguments, loaded, ask).await?;
    sources.supervisor.ready();
    loop {
        daemon.flush();
        let Woken::By { cause, now, stalled } = sources.wait(&mut daemon).await? else { continue };
        if stalled && !matches!(cause, Cause::Order(Order::Stop)) {
            daemon.recover_from_stall(now, &cause);
        }
        let Daemon { node, services, metrics, control, .. } = &mut daemon;
        match cause {
            Cause::Manet(_) | Cause::Timer | Cause::Continued => daemon.handle_timeout(now),
            Cause::Service(event) => {
                services
                    .handle(node, event, async |settings| {
                        metrics.listen(settings.metrics_address()).await
                    })
                    .await
            }
            Cause::Client(ask) => daemon.handle_client(now, ask),
            Cause::Host(readdressed) => daemon.follow_host(&readdressed),
            Cause::Order(Order::Reload) => {
                control.socket.restore();
                node.handle_change(clock::now(), None, None)
            }
            Cause::Order(Order::Stop) => break node.shut_down(now),
        }
    }
    daemon.send_hellos();
    tracing::info!("stopped");
    Ok(())
}

impl Daemon {
    async fn start(
        arguments: &Arguments,
        loaded: Loaded<Settings>,
        ask: mpsc::Sender<Ask>,
    ) -> anyhow::Result<Self> {
        manet::check_privileges()?;
        let control =
            Control::open(&arguments.socket, &arguments.paths().configuration(), ask.clone())?;
        let (mut metrics, again) = (Metrics::new(ask), arguments.clone());
        metrics.listen(loaded.settings.metrics_address()).await?;
        let (services, engine) =
            Services::start(&arguments.paths(), &loaded, move || again.load())?;
        let [seed, salt] = [random()?, random()?].map(u64::from_ne_bytes);
        let now = now();
        let node = Node::new(
            now,
            loaded.settings,
            Identity { host_name: host_name(), engine, seed, salt, last_index: 0 },
        );
        let mut daemon = Self {
            node,
            sockets: Sockets::default(),
            control,
            services,
            metrics,
            troubles: Vec::new(),
            retry: None,
        };
        let failures = daemon.open_sockets(first_listing()?, &Readdressed::default());
        if let Some(failure) = failures.iter().find(|failure| failure.lasting) {
            bail!("{}", failure.message);
        }
        daemon.services.log_start();
        daemon.note_failures(now, failures, None);
        daemon.use_sockets(now);
        Ok(daemon)
    }

    /// Sends, does and logs all that the node has put out.
    fn flush(&mut self) {
        self.send_hellos();
        while self.services.act_until_plan(&mut self.node) {
            self.follow_host(&Readdressed::default());
        }
        while let Some(report) = self.node.poll_report() {
            self.log(&report);
            self.control.publish(&report);
        }
    }

    fn log(&mut self, report: &Report) {
        let mut is_wanted = |level| {
            level <= LevelFilter::current() && self.node.admit_log_line(now(), report.level())
        };
        match report.level() {
            Level::Debug if is_wanted(tracing::Level::DEBUG) => tracing::debug!("{report}"),
            Level::Info if is_wanted(tracing::Level::INFO) => tracing::info!("{report}"),
            Level::Warning if is_wanted(tracing::Level::WARN) => tracing::warn!("{report}"),
            _ => {}
        }
    }

    /// The packets that came during a stall are dropped, as they may be from neighbors long gone.
    fn recover_from_stall(&mut self, now: Instant, cause: &Cause) {
        // SIGCONT is also sent to a process that was not stopped, and then no packet waits.
        if self.sockets.discard_received() || !matches!(cause, Cause::Continued) {
            tracing::warn!("nhdpd was held up, and drops the packets that came meanwhile");
        }
        self.handle_timeout(now);
    }

    fn handle_timeout(&mut self, now: Instant) {
        self.node.handle_timeout(now);
        if self.retry.is_some_and(|time| time <= now) {
            self.follow_host(&Readdressed::default());
        }
    }

    fn handle_client(&mut self, now: Instant, ask: Ask) {
        match ask {
            Ask::Seat(stream) => {
                self.control.seat(stream, self.node.admit_client(now, self.control.clients()))
            }
            Ask::Slice(mut query, client) => {
                let slice = self.node.answer(now, &mut query);
                client.send((query, slice)).ok();
            }
            Ask::Change(change, client) => self.services.change(
                &mut self.node,
                (change != Change::Reload).then_some(change),
                client,
            ),
            Ask::Watch(watcher) => self.control.add_watcher(watcher),
        }
    }
}
