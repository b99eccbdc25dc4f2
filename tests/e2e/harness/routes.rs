//! A lab that routes, as the kernel and `ping` see it.

use serde_json::Value;

use super::{FAST, Lab, Run, file_with, tools, until};

/// Quick TCs, to follow [`FAST`]. More keys of `[olsrv2]` may come after it.
pub(crate) const ROUTING: &str = "[olsrv2]\ntc_interval = '1s'\nt_hold_time = '8s'\n";

impl Lab {
    pub(crate) fn routed(topology: &str) -> Option<Self> {
        tools(&["ping"])?;
        let lab = Self::new()?;
        lab.command(&format!("up {topology} --route --config"))
            .arg(file_with(format!("{FAST}{ROUTING}")).path())
            .ok();
        Some(lab)
    }

    /// Gives a node these further lines of `[olsrv2]`.
    #[track_caller]
    pub(crate) fn reroute(&self, node: &str, more: &str) {
        self.configure(node, &format!("{FAST}{ROUTING}{more}"));
        self.ctl(node, "reload").ok();
    }

    /// The routes in both families that `ip route show SELECTOR` lists, as destination, next hop and device.
    pub(crate) fn kernel_routes(&self, node: &str, selector: &str) -> Vec<String> {
        let text = self.shell(node, &format!("for family in 4 6; do ip -j -$family route show {selector} 2>/dev/null || true; done"));
        let routes = text
            .lines()
            .flat_map(|line| serde_json::from_str::<Vec<Value>>(line).unwrap_or_default());
        let line = |route: Value| {
            Vec::from_iter(["dst", "gateway", "dev"].iter().filter_map(|key| route[key].as_str()))
                .join(" ")
        };
        routes.map(line).collect()
    }

    /// Waits until a node's kernel has these routes of ours, and no others.
    #[track_caller]
    pub(crate) fn expect_routes(&self, node: &str, routes: &[&str]) {
        until(|| self.kernel_routes(node, "proto 181"), |seen| seen == routes);
    }

    /// Waits until it has these among them.
    #[track_caller]
    pub(crate) fn await_routes(&self, node: &str, routes: &[&str]) {
        until(
            || self.kernel_routes(node, "proto 181"),
            |seen| routes.iter().all(|route| seen.contains(&route.to_string())),
        );
    }

    /// Waits until each address answers a ping from so many hops away.
    #[track_caller]
    pub(crate) fn ping(&self, node: &str, addresses: &[&str], hops: u8) {
        for address in addresses {
            let ping = || {
                self.command(&format!("exec {node} ping -n -c 1 -W 0.3 {address}")).outcome().stdout
            };
            until(ping, |output| output.contains(&format!("ttl={} ", 65 - hops)));
        }
    }
}
