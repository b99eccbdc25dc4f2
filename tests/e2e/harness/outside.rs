//! What lies beyond a lab's mesh: LANs and providers. And where the kernels would send a packet.

use std::process::Command;

use serde_json::Value;

use super::{Lab, Run, until};

/// Shell functions for [`Lab::outside`]. An uplink or LAN with number N has 10.N.0.0/16 and 2001:db8:aN::/64.
const FUNCTIONS: &str = r#"
on() { ip netns exec "$@"; }
set_sysctls() { for pair in "${@:2}"; do on $1 sh -c "echo ${pair#*=} >/proc/sys/net/${pair%=*}"; done; }
# A new namespace has the IPv4 sysctls of the machine's own. These are the kernel's defaults.
fresh() { set_sysctls $1 ipv4/conf/{all,default,eth0}/{forwarding=0,rp_filter=0,send_redirects=1,accept_redirects=1}; }
router() { set_sysctls $1 ipv4/ip_forward=1 ipv6/conf/all/forwarding=1; }
host_addresses() {
  ip -n $1 address flush dev eth0 scope global
  ip -n $1 address add 192.0.2.${1#n}/32 dev eth0
  ip -n $1 address add 2001:db8::${1#n}/128 dev eth0 nodad
}
masquerade() { on $1 nft "add table inet nat; add chain inet nat out { type nat hook postrouting priority 100; }; add rule inet nat out ${*:2} masquerade"; }
# wire NODE DEVICE HOST IPV4_PREFIX LENGTH IPV6_PREFIX: NODE gets the address 2 there, and HOST gets 1.
wire() {
  [[ -e /run/netns/$3 ]] || { ip netns add $3; ip -n $3 link set lo up; }
  ip -n $1 link add $2 type veth peer name $1$2 netns $3
  for end in "$1 $2 2" "$3 $1$2 1"; do
    read -r host device number <<<"$end"
    ip -n $host -batch - <<<"link set $device addrgenmode none
      address add $4.$number/$5 dev $device
      address add $6::$number/64 dev $device nodad
      address add fe80::$number/64 dev $device nodad
      link set $device up"
  done
}
# provider NODE: a wire to the one provider, which has the Internet's addresses and forwards between its customers.
provider() {
  wire $1 up0 isp 10.${1#n}.0 16 2001:db8:a${1#n}
  router isp
  ip -n isp address replace 203.0.113.9 dev lo
  ip -n isp address replace 2001:db8:ffff::9 dev lo
}
# default_routes NODE [OPTION...]
default_routes() {
  ip -n $1 route add default via 10.${1#n}.0.1 "${@:2}"
  ip -n $1 route add default via 2001:db8:a${1#n}::1 "${@:2}"
}
uplink() { provider $1; default_routes "$@"; }
# As wg-quick does it.
uplink_by_rules() {
  provider $1
  default_routes $1 table 51820
  for family in -4 -6; do
    ip -n $1 $family rule add not fwmark 51820 table 51820
    ip -n $1 $family rule add table main suppress_prefixlength 0
  done
}
# As OpenVPN does it.
uplink_by_halves() {
  provider $1
  for half in 0.0.0.0/1 128.0.0.0/1; do ip -n $1 route add $half via 10.${1#n}.0.1; done
  for half in 2000::/4 3000::/4; do ip -n $1 route add $half via 2001:db8:a${1#n}::1; done
}
# lan NODE IPV4_PREFIX IPV6_PREFIX: a host lanN that has NODE as its router.
lan() {
  wire $1 lan0 lan${1#n} $2 24 $3
  ip -n lan${1#n} route add default via $2.2
  ip -n lan${1#n} route add default via $3::2
}
# tunnel NODE NODE [IPV6]: eth9, across the provider.
tunnel() {
  for pair in "${1#n} ${2#n}" "${2#n} ${1#n}"; do
    read -r near far <<<"$pair"
    remote=10.$far.0.2
    [[ -z ${3:-} ]] || remote=2001:db8:a$far::2
    ip -n n$near -batch - <<<"link add eth9 type vxlan id 9 dstport 4789 remote $remote
      link set eth9 addrgenmode none
      address add 192.0.2.$near/32 dev eth9
      address add fe80::9:$near/64 dev eth9 nodad
      link set eth9 up"
  done
}
"#;

/// The nodes that a packet passes, and how it ends: `local`, `refused`, `loop`, or the device that it leaves the mesh by.
#[derive(Debug)]
pub(crate) struct Trace {
    pub(crate) nodes: Vec<String>,
    pub(crate) end: String,
}

impl Trace {
    /// As in `n1 n2 up0`.
    pub(crate) fn words(&self) -> String {
        format!("{} {}", self.nodes.join(" "), self.end)
    }
}

impl Lab {
    /// A command in the lab's own namespaces, from where `ip -n` reaches every host.
    fn beside_hosts(&self, program: &str) -> Command {
        let holder = std::fs::read_to_string(self.path("lab/holder")).unwrap();
        let mut command = Command::new("nsenter");
        command.args(["--target", holder.split(' ').next().unwrap(), "--net", "--mount"]);
        if self.path("lab/rootless").exists() {
            command.args(["--user", "--preserve-credentials"]);
        }
        command.env("PATH", std::env::var("PATH").unwrap() + ":/usr/sbin:/sbin").arg(program);
        command
    }

    /// Runs shell commands there, with [`FUNCTIONS`].
    #[track_caller]
    pub(crate) fn outside(&self, script: &str) -> String {
        self.beside_hosts("bash").arg("-ec").arg(format!("{FUNCTIONS}\n{script}")).ok()
    }

    /// The kernel's answer to `ip route get`, or null if it has none.
    pub(crate) fn route_get(&self, host: &str, words: &str) -> Value {
        let mut command = self.beside_hosts("ip");
        let outcome =
            command.args(["-n", host, "-j", "route", "get"]).args(words.split(' ')).outcome();
        serde_json::from_str::<Value>(&outcome.stdout).unwrap_or_default()[0].clone()
    }

    /// Asks each kernel in turn where a packet would go that comes to `node` from the mesh. Nothing is sent.
    pub(crate) fn trace(&self, node: &str, destination: &str) -> Trace {
        let source = if destination.contains(':') { "2001:db8::99" } else { "192.0.2.99" };
        let mut nodes = vec![node.to_string()];
        let mut device = "eth0".to_string();
        loop {
            let here = nodes.last().unwrap();
            let route = self.route_get(here, &format!("{destination} from {source} iif {device}"));
            device = route["dev"].as_str().unwrap_or("refused").into();
            if route["type"] == "local" {
                return Trace { nodes, end: "local".into() };
            } else if !device.starts_with("eth") {
                return Trace { nodes, end: device };
            }
            let next_hop = route["gateway"].as_str().unwrap_or(destination);
            let next = format!("n{}", next_hop.rsplit(['.', ':']).next().unwrap());
            if nodes.contains(&next) {
                return Trace { nodes, end: "loop".into() };
            }
            nodes.push(next);
        }
    }

    /// Waits until packets for each destination take this way from its first node on.
    #[track_caller]
    pub(crate) fn expect_way(&self, destinations: &[&str], way: &str) {
        let node = way.split(' ').next().unwrap();
        for destination in destinations {
            until(|| (destination, self.trace(node, destination).words()), |(_, seen)| seen == way);
        }
    }

    /// Whether one ping from any host is answered.
    pub(crate) fn answers(&self, host: &str, address: &str) -> bool {
        let words = ["netns", "exec", host, "ping", "-n", "-c", "1", "-W", "0.5", address];
        self.beside_hosts("ip").args(words).outcome().code == Some(0)
    }

    /// Waits until each address answers a host's ping.
    #[track_caller]
    pub(crate) fn expect_answers(&self, host: &str, addresses: &[&str]) {
        for address in addresses {
            until(|| (address, self.answers(host, address)), |(_, answers)| *answers);
        }
    }

    /// A node's routes, rules and sysctls, less what the kernel learns by itself.
    pub(crate) fn host_state(&self, node: &str) -> Vec<String> {
        let script = format!(
            "for family in -4 -6; do ip -n {node} $family route show table all; ip -n {node} $family rule; done
            on {node} sh -c 'cd /proc/sys/net; grep -s . ipv4/ip_forward ipv?/conf/*/*' || true"
        );
        self.outside(&script).lines().map(String::from).collect()
    }

    /// Asserts that a node is as [`Self::host_state`] found it before.
    #[track_caller]
    pub(crate) fn assert_as_before(&self, node: &str, before: &[String]) {
        let now = self.host_state(node);
        let gone = Vec::from_iter(before.iter().filter(|line| !now.contains(line)));
        let new = Vec::from_iter(now.iter().filter(|line| !before.contains(line)));
        assert!(gone.is_empty() && new.is_empty(), "{node} had {gone:#?}, and has {new:#?}");
    }
}
