//! Small labs put together by chance. `NHDP_LABS=200` runs that many, and `NHDP_FIRST_LAB` is the first seed.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Forwarding {
    /// Off, until the daemon turns it on.
    Fresh,
    On,
    /// Off, and the daemon may not change that.
    Never,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Lan {
    None,
    Masqueraded,
    /// Its IPv4 prefix lies within the subnet of this router's uplink, if it has one.
    AnnouncedWithin(usize),
}

#[derive(Debug)]
struct Router {
    number: usize,
    forwarding: Forwarding,
    rp_filter: u8,
    /// The shell function that makes it, and its options.
    uplink: Option<(&'static str, &'static str)>,
    /// The prefixes by which it offers the Internet, perhaps with no uplink.
    gateway: &'static [&'static str],
    lan: Lan,
    /// Whether it announces the subnet that its end of the tunnel is in.
    announces_uplink: bool,
}

#[derive(Debug)]
struct Network {
    routers: Vec<Router>,
    links: Vec<(usize, usize)>,
    tunnel: Option<(usize, usize)>,
    has_host_addresses: bool,
}

/// An address that a test host has or none has, and how a packet for it must end at each of these routers.
struct Destination {
    address: String,
    announcers: Vec<usize>,
    end: &'static str,
    /// The routers whose own packets for it stay on their uplink.
    kept_by: Vec<usize>,
}

impl Router {
    fn random(number: usize, count: usize, rng: &mut impl RngExt) -> Self {
        use Forwarding::*;
        let forwarding = *[Fresh, Fresh, Fresh, On, On, On, Never].choose(rng).unwrap();
        let uplinks = [
            ("uplink", ""),
            ("uplink", "metric 3003"),
            ("uplink_by_rules", ""),
            ("uplink_by_halves", ""),
        ];
        let uplink = uplinks.choose(rng).copied().filter(|_| rng.random_bool(0.6));
        let gateway: &[&str] = match rng.random_range(0..8) {
            0 | 1 => &["0.0.0.0/0", "::/0"],
            2 => &["0.0.0.0/1", "128.0.0.0/1", "2000::/3"],
            _ => &[],
        };
        let other = (number + rng.random_range(0..count - 1)) % count + 1;
        let lan = match rng.random_range(0..4) {
            0 | 1 => Lan::AnnouncedWithin(other),
            2 if forwarding == On => Lan::Masqueraded,
            _ => Lan::None,
        };
        let rp_filter = if forwarding == Never { 0 } else { rng.random_range(0..3) };
        Self { number, forwarding, rp_filter, uplink, gateway, lan, announces_uplink: false }
    }

    fn name(&self) -> String {
        format!("n{}", self.number)
    }

    fn forwards(&self) -> bool {
        self.forwarding != Forwarding::Never
    }

    /// The first three octets of its LAN, and the first three groups.
    fn lan_prefixes(&self) -> [String; 2] {
        let number = self.number;
        match self.lan {
            Lan::AnnouncedWithin(other) => {
                [format!("10.{other}.7{number}"), format!("2001:db8:{number}00")]
            }
            _ => ["192.168.1".into(), "fd00:0:1".into()],
        }
    }

    /// Its networks, less those of a gateway.
    fn own_networks(&self) -> Vec<String> {
        let [ipv4, ipv6] = self.lan_prefixes();
        let mut all =
            Vec::from_iter(self.announces_uplink.then(|| format!("10.{}.0.0/24", self.number)));
        if matches!(self.lan, Lan::AnnouncedWithin(_)) {
            all.extend([format!("{ipv4}.0/24"), format!("{ipv6}::/56")]);
        }
        all
    }

    fn is_gateway(&self) -> bool {
        self.forwards() && self.uplink.is_some() && !self.gateway.is_empty()
    }

    fn script(&self) -> String {
        let name = self.name();
        let mut lines =
            vec![format!("set_sysctls {name} ipv4/conf/all/rp_filter={}", self.rp_filter)];
        if self.forwarding == Forwarding::On {
            lines.push(format!("router {name}"));
        }
        if let Some((function, options)) = self.uplink {
            lines.push(format!("{function} {name} {options}; masquerade {name} oifname up0"));
        }
        if self.lan != Lan::None {
            lines.push(format!("lan {name} {}", self.lan_prefixes().join(" ")));
        }
        if self.lan == Lan::Masqueraded {
            lines.push(format!("masquerade {name} iifname lan0"));
        }
        lines.join("\n") + "\n"
    }

    fn keys(&self) -> String {
        let all =
            self.own_networks().into_iter().chain(self.gateway.iter().map(ToString::to_string));
        let attached =
            String::from_iter(all.map(|network| format!("{{ network = '{network}' }},")));
        format!("prepare_host = {}\nattached = [{attached}]", self.forwards())
    }
}

impl Network {
    fn random(seed: u64) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let count = rng.random_range(3..=5);
        let mut routers =
            Vec::from_iter((1..=count).map(|number| Router::random(number, count, &mut rng)));
        let mut links =
            Vec::from_iter((2..=count).map(|number| (rng.random_range(1..number), number)));
        if !links.contains(&(1, count)) && rng.random_bool(0.5) {
            links.push((1, count));
        }
        let has_uplinks =
            |(a, b): &(usize, usize)| [a, b].iter().all(|n| routers[**n - 1].uplink.is_some());
        let position = links.iter().position(has_uplinks).filter(|_| rng.random_bool(0.6));
        let tunnel = position.map(|position| links.remove(position));
        if let Some((_, end)) = tunnel {
            routers[end - 1].announces_uplink = true;
        }
        Self { routers, links, tunnel, has_host_addresses: rng.random_bool(0.5) }
    }

    fn build(&self) -> Option<Lab> {
        let mut script = String::from_iter(self.routers.iter().map(Router::script));
        if self.has_host_addresses {
            script
                .extend(self.routers.iter().map(|one| format!("host_addresses {}\n", one.name())));
        }
        script.extend(self.tunnel.map(|(a, b)| format!("tunnel n{a} n{b}\n")));
        let count = self.routers.len();
        let lab = hosts(&format!("line:{count}"), &script)?;
        let line = Vec::from_iter((1..count).map(|number| (number, number + 1)));
        for (verb, these, those) in [("cut", &line, &self.links), ("heal", &self.links, &line)] {
            for (a, b) in these.iter().filter(|link| !those.contains(link)) {
                lab.run(&format!("{verb} n{a} n{b}"));
            }
        }
        Some(lab)
    }

    /// Takes away an uplink that carries no tunnel, by preference a gateway's. Returns whose.
    fn lose_an_uplink(&mut self) -> Option<usize> {
        let ends = self.tunnel.map_or([0; 2], Into::into);
        let spare = self
            .routers
            .iter_mut()
            .filter(|one| one.uplink.is_some() && !ends.contains(&one.number));
        let router = spare.max_by_key(|one| one.is_gateway())?;
        router.uplink = None;
        Some(router.number)
    }

    /// The routers that one reaches through routers that forward, and itself.
    fn reached_from(&self, start: usize) -> Vec<usize> {
        let mut reached = vec![start];
        for _ in &self.routers {
            for &(a, b) in self.links.iter().chain(&self.tunnel) {
                for (from, to) in [(a, b), (b, a)] {
                    let relays = from == start || self.routers[from - 1].forwards();
                    if relays && reached.contains(&from) && !reached.contains(&to) {
                        reached.push(to);
                    }
                }
            }
        }
        reached
    }

    fn destinations(&self) -> Vec<Destination> {
        let numbers = |test: &dyn Fn(&Router) -> bool| {
            Vec::from_iter(self.routers.iter().filter(|one| test(one)).map(|one| one.number))
        };
        let with_uplink = numbers(&|one| one.uplink.is_some());
        let mut all = Vec::new();
        let mut add = |address: String, announcers: &[usize], end, kept_by: &[usize]| {
            all.push(Destination {
                address,
                announcers: announcers.into(),
                end,
                kept_by: kept_by.into(),
            });
        };
        for address in INTERNET {
            add(address.to_string(), &numbers(&Router::is_gateway), "up0", &with_uplink);
        }
        for router in &self.routers {
            let number = router.number;
            add(format!("192.0.2.{number}"), &[number], "local", &[]);
            add(format!("2001:db8::{number}"), &[number], "local", &[]);
            if !router.forwards() {
                continue;
            }
            if let Lan::AnnouncedWithin(other) = router.lan {
                let [ipv4, ipv6] = router.lan_prefixes();
                let overlapped = numbers(&|one| one.number == other && one.uplink.is_some());
                add(format!("{ipv4}.1"), &[number], "lan0", &overlapped);
                add(format!("{ipv6}::1"), &[number], "lan0", &[]);
                add(format!("{ipv6}:9::1"), &[number], "refused", &[]);
            }
            if let Some((near, _)) = self.tunnel.filter(|_| router.announces_uplink) {
                add(format!("10.{number}.0.1"), &[number], "up0", &[near, number]);
            }
        }
        all
    }

    /// The first thing that is not yet as it should be.
    fn fault(&self, lab: &Lab) -> Option<String> {
        for router in &self.routers {
            let name = router.name();
            let reached = self.reached_from(router.number);
            let others = self.routers.iter().filter(|one| one.number != router.number);
            let announcers = others.filter(|one| one.forwards() && reached.contains(&one.number));
            let networks = Vec::from_iter(announcers.flat_map(Router::own_networks));
            let networks = Vec::from_iter(networks.iter().map(String::as_str));
            if let Some(network) = unlearned(lab, &name, &networks).first() {
                return Some(format!("{name} has not learned {network}"));
            }
            let mut faults = self
                .destinations()
                .into_iter()
                .filter_map(|to| self.fault_on_way(lab, router, &to));
            if let Some(fault) = faults.next() {
                return Some(fault);
            }
        }
        None
    }

    fn fault_on_way(&self, lab: &Lab, router: &Router, to: &Destination) -> Option<String> {
        let Destination { address, announcers, end, kept_by } = to;
        let name = router.name();
        let reached = self.reached_from(router.number);
        let is_reached = announcers.iter().any(|one| reached.contains(one));
        let is_internet = INTERNET.contains(&address.as_str());
        if router.forwards() && (is_reached || is_internet) {
            let trace = lab.trace(&name, address);
            let last = trace.nodes.last().unwrap()[1..].parse().unwrap();
            let is_right = match is_reached {
                true => trace.end == *end && announcers.contains(&last),
                false => trace.end == "refused",
            };
            if !is_right {
                return Some(format!("a packet for {address} goes {}", trace.words()));
            }
        }
        if kept_by.contains(&router.number) {
            let device = own_device(lab, &name, address);
            return (device != "up0")
                .then(|| format!("{name}'s own packets for {address} leave by {device}"));
        }
        let lan_host = (router.lan == Lan::Masqueraded).then(|| format!("lan{}", router.number));
        let mut senders =
            [name].into_iter().chain(lan_host).filter(|_| is_reached && *end != "refused");
        senders
            .find(|host| !lab.answers(host, address))
            .map(|host| format!("{address} does not answer {host}"))
    }
}

/// Where a node's own packets go: for the provider's hosts, and for public addresses that are only looked up.
fn uplink_ways(lab: &Lab, router: &Router) -> Vec<serde_json::Value> {
    let next_hop = format!("10.{}.0.1", router.number);
    let addresses = INTERNET.iter().copied().chain([&*next_hop, "198.1.2.3", "2a00::1"]);
    let way = |address| {
        let route = lab.route_get(&router.name(), address);
        serde_json::json!([address, route["dev"], route["gateway"], route["prefsrc"]])
    };
    addresses.filter(|_| router.uplink.is_some()).map(way).collect()
}

#[test]
fn every_packet_reaches_whoever_announces_it_and_each_host_keeps_its_uplink() {
    let number = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let first = number("NHDP_FIRST_LAB", 0);
    for seed in first..first + number("NHDP_LABS", 8) {
        let mut network = Network::random(seed);
        println!("seed {seed}: {network:?}");
        let lab = or_skip!(network.build());
        let names = Vec::from_iter(network.routers.iter().map(Router::name));
        let mut hosts_before = Vec::from_iter(names.iter().map(|name| lab.host_state(name)));
        let ways = || Vec::from_iter(network.routers.iter().map(|one| uplink_ways(&lab, one)));
        let ways_before = ways();

        network.routers.iter().for_each(|one| lab.reroute(&one.name(), &one.keys()));
        until(|| network.fault(&lab), Option::is_none);
        assert_eq!(ways(), ways_before);

        if let Some(number) = network.lose_an_uplink() {
            lab.outside(&format!("ip -n n{number} link del up0"));
            hosts_before[number - 1].retain(|line| !line.contains("up0"));
        }
        until(|| network.fault(&lab), Option::is_none);

        for (name, before) in names.iter().zip(&hosts_before) {
            lab.run(&format!("stop {name}"));
            lab.assert_as_before(name, before);
        }
    }
}
