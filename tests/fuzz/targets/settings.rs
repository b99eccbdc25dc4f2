//! The configuration, the saved settings, and what `nhdpctl set` and `quality` take.
#![no_main]

use daemon_kit::{Configuration, Input, Instant};
use nhdp_node::control::{Change, Measurement};
use nhdp_node::settings::Settings;

libfuzzer_sys::fuzz_target!(|octets: &[u8]| {
    if let Ok(settings) = Settings::parse("", octets, &[], Some(&|name| Ok(name.into()))) {
        let printed = settings.effective();
        assert_eq!(
            Settings::parse("", printed.as_bytes(), &[], None).map(|again| again.effective()),
            Ok(printed)
        );
        nhdp_fuzz::node_with(settings);
    }
    if let Ok(settings) = Settings::default().with_saved("", octets) {
        nhdp_fuzz::node_with(settings);
    }

    let text = String::from_utf8_lossy(octets);
    text.parse::<Measurement>().ok();
    let pairs = text.lines().filter_map(|line| line.split_once(" = ")).take(4);
    let pairs = pairs.map(|(key, value)| (key.into(), value.into())).collect();
    let mut node = nhdp_fuzz::managed_node();
    node.handle_management(
        Instant::ZERO,
        Input::Command(0, Change::Set { interface: None, pairs }),
    );
    nhdp_fuzz::serve(&mut node, Instant::ZERO);
});
