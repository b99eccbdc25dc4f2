//! The stored files of a release, which every later one must open whole.

use daemon_kit::Configuration;
use toml::Table;

use crate::harness::*;

const FIRST: &str = include_str!("../../../../tests/version-1/nhdpd.toml");
const ROUTING: &str = include_str!("../../../../tests/version-1/routing.toml");
const SAVED: &str = include_str!("../../../../tests/version-1/routing-settings.toml");

/// Each value as its dotted key, and its text.
fn values(file: &str) -> Vec<(String, String)> {
    let (mut open, mut all) = (vec![(String::new(), file.parse::<Table>().unwrap())], Vec::new());
    while let Some((path, table)) = open.pop() {
        for (key, value) in table {
            let key = format!("{path}.{key}");
            match value.as_table().or_else(|| value.get(0)?.as_table()) {
                Some(inner) => open.push((key, inner.clone())),
                None => all.push((key, value.to_string())),
            }
        }
    }
    all.sort();
    all
}

#[test]
fn each_value_of_the_routing_sample_takes_effect() {
    let effective = values(&parse(ROUTING).unwrap().effective());
    let shown = values(ROUTING).into_iter().filter(|(_, value)| !value.contains("only for"));
    assert_eq!(Vec::from_iter(shown.filter(|one| !effective.contains(one))), []);
}

#[test]
fn its_saved_settings_take_effect_and_are_written_again_as_they_were() {
    let settings = parse(ROUTING).unwrap().with_saved("saved", SAVED.as_bytes()).unwrap();
    let effective = values(&settings.effective());
    assert_eq!(Vec::from_iter(values(SAVED).into_iter().filter(|it| !effective.contains(it))), []);
    assert_eq!(values(&settings.saved_text()), values(SAVED));
}

#[test]
fn each_key_stands_in_a_sample() {
    let name = |(key, _): (String, String)| key.rsplit('.').next().unwrap().to_string();
    let sampled = Vec::from_iter([FIRST, ROUTING].into_iter().flat_map(values).map(name));
    let keys = values(&parse(ROUTING).unwrap().effective()).into_iter().map(name);
    let missing = Vec::from_iter(keys.filter(|key| !sampled.contains(key)));
    assert_eq!(missing, [""; 0], "give these keys a line in tests/version-1/routing.toml");
}
