//! The manual refers only to what exists.

use std::fs;
use std::path::{Path, PathBuf};

use crate::harness::*;

fn files(directory: &Path, extension: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path());
    let below = |path: PathBuf| match path.file_name().unwrap().to_str().unwrap() {
        "target" | ".git" | "corpus" => Vec::new(),
        _ if path.is_dir() => files(&path, extension),
        name => Vec::from_iter(name.ends_with(extension).then_some(path.clone())),
    };
    entries.flat_map(below).collect()
}

#[test]
fn each_test_that_the_conformance_page_names_is_there() {
    let source = String::from_iter(
        files(root(), ".rs").iter().map(|file| fs::read_to_string(file).unwrap()),
    );
    let page = fs::read_to_string(root().join("docs/conformance.md")).unwrap();
    let cells = page
        .split("## Deviations")
        .next()
        .unwrap()
        .lines()
        .filter_map(|line| line.split('|').nth(3));
    let names = Vec::from_iter(cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)));
    let is_there = |name: &str| {
        source.contains(&format!("fn {name}()"))
            || ["", "nhdp-proto/tests/protocol"]
                .iter()
                .any(|folder| root().join(folder).join(name).is_file())
    };
    assert!(names.len() > 50);
    assert_eq!(Vec::from_iter(names.into_iter().filter(|name| !is_there(name))), NONE);
}

#[test]
fn each_link_leads_to_a_page_and_a_heading() {
    for page in files(root(), ".md") {
        let text = fs::read_to_string(&page).unwrap();
        for link in text
            .split("](")
            .skip(1)
            .map(|rest| rest.split(')').next().unwrap())
            .filter(|link| !link.starts_with("http"))
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = fs::read_to_string(if file.is_empty() {
                page.clone()
            } else {
                page.with_file_name("").join(file)
            });
            let slug = |line: &str| {
                line.trim_start_matches(['#', ' '])
                    .to_lowercase()
                    .replace(['`', '[', ']', '.', ',', '\''], "")
                    .replace(' ', "-")
            };
            let is_there = target.is_ok_and(|text| {
                anchor.is_empty()
                    || text.lines().any(|line| line.starts_with('#') && slug(line) == anchor)
            });
            assert!(is_there, "{link} in {}", page.display());
        }
    }
}
