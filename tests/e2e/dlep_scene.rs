//! nhdpd on n1 with the modem of `dlep_modem.py`, and a capture of what they say.

use std::fs::{self, File};
use std::io::Write;
use std::process::{Child, Stdio};

use serde_json::Value;

use crate::air::tshark;
use crate::harness::*;

pub(crate) const DISCOVER: &str = "radio = 'dlep'";
pub(crate) const CONFIGURED: &str = "radio = 'dlep'\ndlep_modem = '192.0.2.4'";

/// Links outlast a test's patience, so only the modem can end one.
fn config(radio: &str) -> String {
    format!(
        "[defaults]\nhello_interval = '250ms'\nh_hold_time = '100s'\n[interface.eth0]\n{radio}\n{ROUTING}"
    )
}

/// n1, n2 and n3 route, and all hear each other.
pub(crate) struct Scene {
    modem: Child,
    _capture: Background,
    pub(crate) lab: Lab,
}

impl Scene {
    /// n1 gets the keys in `radio` once the modem, started with these arguments, listens.
    pub(crate) fn new(radio: &str, arguments: &str) -> Option<Self> {
        let scene = Self::with_modem_on("n4", arguments)?;
        scene.set_radio(radio);
        Some(scene)
    }

    /// The modem listens on this node, and n1 does not use it yet.
    pub(crate) fn with_modem_on(node: &str, arguments: &str) -> Option<Self> {
        tools(&["tshark", "dumpcap", "python3"])?;
        let lab = Lab::up("mesh:4", &config("radio = 'none'"))?;
        lab.run("stop n4");
        let mut dumpcap = lab.command("exec n1 bash -c");
        dumpcap.arg("exec dumpcap -q -i eth0 -P -f 'tcp or udp port 854' -w - >$0");
        let capture = dumpcap.arg(lab.path("dlep.pcap")).background();
        capture.wait_for("File: ");
        let modem = lab
            .command(&format!("exec {node} python3 -u"))
            .arg(root().join("tests/e2e/dlep_modem.py"))
            .args(arguments.split(' '))
            .stdin(Stdio::piped())
            .stdout(File::create(lab.path("modem.log")).unwrap())
            .spawn()
            .unwrap();
        let scene = Self { modem, _capture: capture, lab };
        scene.await_modem("listening", 1);
        Some(scene)
    }

    pub(crate) fn set_radio(&self, radio: &str) {
        self.lab.configure("n1", &config(radio));
        self.lab.ctl("n1", "reload").ok();
    }

    pub(crate) fn tell(&self, command: &str) {
        writeln!(self.modem.stdin.as_ref().unwrap(), "{command}").unwrap();
    }

    #[track_caller]
    pub(crate) fn await_modem(&self, text: &str, times: usize) {
        let log = || fs::read_to_string(self.lab.path("modem.log")).unwrap();
        until(log, |log| log.matches(text).count() >= times);
    }

    #[track_caller]
    pub(crate) fn await_sessions(&self, count: usize) {
        let line = r#"eth0: DLEP session with "test\nmodem" at "#;
        until(|| self.lab.run("log n1"), |log| log.matches(line).count() == count);
    }

    /// Waits until n1's links to a node, in both families, have these values.
    #[track_caller]
    pub(crate) fn await_links(&self, node: u8, values: Value) {
        let addresses = [format!("192.0.2.{node}"), format!("2001:db8::{node}")];
        let fits = |link: &&Value| {
            addresses.iter().any(|address| link["addresses"][0] == *address)
                && values.as_object().unwrap().iter().all(|(key, value)| link[key] == *value)
        };
        until(
            || self.lab.show("n1")["links"].take(),
            |links| links.as_array().unwrap().iter().filter(fits).count() == 2,
        );
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        let log = self.lab.run("log n1");
        log.lines().filter(|line| line.contains("by HELLOs alone")).map(String::from).collect()
    }

    /// The values of one field, in the order of the packets and of the Messages in each.
    pub(crate) fn seen(&self, filter: &str, field: &str) -> Vec<String> {
        let lines = tshark(&self.lab.path("dlep.pcap"), filter, &[field]);
        lines.iter().flat_map(|line| line.split(',')).map(String::from).collect()
    }

    /// Waits until tshark has seen these Message Types, less Heartbeats, and these status codes from a node.
    #[track_caller]
    pub(crate) fn await_messages(&self, node: u8, types: &str, codes: &str) {
        let from = |field| {
            self.seen(&format!("eth.src == 02:00:00:00:00:0{node} && {field}"), field).into_iter()
        };
        let look = || {
            let types = Vec::from_iter(from("dlep.message.type").filter(|kind| kind != "16"));
            [types, from("dlep.dataitem.status.code").collect()].map(|list| list.join(" "))
        };
        until(look, |seen| *seen == [types, codes]);
    }

    /// Segments with no data may have any TTL, as the kernel answers with its own for a closed socket.
    #[track_caller]
    pub(crate) fn assert_well_formed(&self) {
        let faults = "_ws.malformed || dlep.signal.unexpected_length || dlep.message.unexpected_length \
            || dlep.dataitem.unexpected_length || _ws.expert.severity == error";
        let is_ours = "udp || tcp.len > 0";
        let foreign = format!("({is_ours}) && !dlep && !tcp.analysis.retransmission");
        let ttl =
            format!("({is_ours} || tcp.flags.syn == 1) && !(ip.ttl == 255 || ipv6.hlim == 255)");
        assert_eq!(self.seen(&format!("{faults} || ({foreign}) || ({ttl})"), "frame.number"), NONE);
    }
}

impl Drop for Scene {
    fn drop(&mut self) {
        self.modem.kill().ok();
        self.modem.wait().ok();
    }
}
