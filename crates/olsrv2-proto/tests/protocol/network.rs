//! Several real routers in virtual time, for what no one of them can show alone.

use nhdp_proto::Transmit;

use crate::harness::*;

pub(crate) struct Network {
    nodes: Vec<Extended<Ipv4Addr, Olsrv2<Ipv4Addr>>>,
    /// The pairs that hear each other.
    pub(crate) links: Vec<(usize, usize)>,
    now: Instant,
    /// Each router's events.
    pub(crate) events: Vec<Vec<Event<Ipv4Addr>>>,
}

impl Network {
    /// A line of routers with these addresses, whose TCs back off.
    pub(crate) fn line(seed: u64, addresses: &[Vec<Ipv4Addr>]) -> Self {
        let mut parameters = Parameters::default();
        parameters.tc_max_interval = Some(secs(60.0));
        let node = |(position, addresses): (u64, &Vec<Ipv4Addr>)| {
            let seed = (seed * 100 + position).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let mut config = InterfaceConfig::new(addresses.clone());
            config.source = addresses.first().copied();
            let mut router = Router::new(seed);
            router.set_interface(Instant::ZERO, RADIO, config).unwrap();
            let mut olsrv2 = Olsrv2::new(seed);
            olsrv2.set_parameters(parameters).unwrap();
            olsrv2.set_interfaces([(RADIO, LinkMetric::Fixed(Metric::at_least(10)))]);
            Extended::new(router, olsrv2)
        };
        Self {
            nodes: (1..).zip(addresses).map(node).collect(),
            links: (1..addresses.len()).map(|next| (next - 1, next)).collect(),
            now: Instant::ZERO,
            events: vec![Vec::new(); addresses.len()],
        }
    }

    pub(crate) fn olsrv2(&self, router: usize) -> &Olsrv2<Ipv4Addr> {
        self.nodes[router].extension()
    }

    pub(crate) fn update(&mut self, router: usize, commands: impl FnOnce(&mut Olsrv2<Ipv4Addr>)) {
        self.nodes[router].update(|_, olsrv2| commands(olsrv2));
    }

    pub(crate) fn wait(&mut self, seconds: f64) {
        let end = self.now + secs(seconds);
        while self.now < end {
            let due = self.nodes.iter().filter_map(Extended::poll_timeout).min();
            self.now = due.map_or(end, |due| due.clamp(self.now, end));
            for router in 0..self.nodes.len() {
                self.nodes[router].handle_timeout(self.now);
                self.take_output(router);
            }
        }
    }

    fn take_output(&mut self, router: usize) {
        while let Some(sent) = self.nodes[router].poll_transmit() {
            let Transmit { source, destination, packet, .. } = sent;
            for to in self.neighbors(router) {
                self.nodes[to].handle_packet(self.now, RADIO, source, destination, &packet);
            }
        }
        let node = &mut self.nodes[router];
        while node.poll_event().is_some() {}
        let events = &mut self.events[router];
        node.update(|_, olsrv2| events.extend(std::iter::from_fn(|| olsrv2.poll_event())));
        node.extension().check_constraints(node.router()).unwrap();
    }

    fn neighbors(&self, router: usize) -> Vec<usize> {
        let both_ways = self.links.iter().flat_map(|&(a, b)| [(a, b), (b, a)]);
        both_ways.filter(|(from, _)| *from == router).map(|(_, to)| to).collect()
    }

    /// Whether a packet for a network gets from one router to another, by each router's route.
    pub(crate) fn delivers(&self, from: usize, network: Prefix<Ipv4Addr>, to: usize) -> bool {
        let next = |router: &usize| {
            let next_hop = self.olsrv2(*router).route(RouteKey::to(network))?.next_hop;
            let has_it = |one: &usize| self.nodes[*one].router().is_own_address(next_hop);
            self.neighbors(*router).into_iter().find(has_it)
        };
        std::iter::successors(Some(from), next).take(self.nodes.len()).any(|router| router == to)
    }
}
