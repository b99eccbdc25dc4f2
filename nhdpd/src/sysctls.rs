//! Warns of kernel settings that keep a router from working. They are the operator's to change.

use nhdp_node::Family;

#[derive(Default)]
pub(crate) struct Sysctls {
    interfaces: Vec<(String, Family)>,
    warnings: Vec<String>,
}

impl Sysctls {
    /// Looks again if the interfaces that route have changed, and logs each warning that is new.
    pub(crate) fn check(&mut self, interfaces: &[(String, Family)]) {
        if self.interfaces == interfaces {
            return;
        }
        self.interfaces = interfaces.into();
        let known = std::mem::take(&mut self.warnings);
        for warning in interfaces.iter().flat_map(|(name, family)| warnings(name, *family)) {
            if !known.contains(&warning) && !self.warnings.contains(&warning) {
                log::warn!("{warning}");
            }
            self.warnings.push(warning);
        }
    }
}

fn warnings(name: &str, family: Family) -> Vec<String> {
    let read = |device: &str, key: &str| {
        let path =
            format!("/proc/sys/net/{}/conf/{device}/{key}", family.to_string().to_lowercase());
        std::fs::read_to_string(path).ok()?.trim().parse::<u8>().ok()
    };
    // sysctl spells a dot in a device's name as a slash.
    let own = name.replace('.', "/");
    let both =
        |key: &str| format!("set net.ipv4.conf.all.{key} and net.ipv4.conf.{own}.{key} to 0");
    // For these, the kernel goes by the greater of the two values.
    let effective = |key: &str| read("all", key).max(read(name, key));
    let mut all = Vec::new();
    if family == Family::Ipv6 {
        if read("all", "forwarding") == Some(0) && read(name, "force_forwarding") != Some(1) {
            all.push("IPv6 forwarding is off, so no packet passes through this router: set net.ipv6.conf.all.forwarding to 1".into());
        }
        return all;
    }
    if read(name, "forwarding") == Some(0) {
        all.push(format!("{name}: IPv4 forwarding is off, so no packet passes through this router: set net.ipv4.ip_forward to 1"));
    }
    if effective("send_redirects") == Some(1) {
        all.push(format!("{name}: ICMP redirects are sent, which point neighbors at routers that they cannot hear: {}", both("send_redirects")));
    }
    if effective("rp_filter") == Some(1) {
        all.push(format!(
            "{name}: a strict rp_filter drops packets that come by another way than ours go: {}",
            both("rp_filter")
        ));
    }
    all
}
