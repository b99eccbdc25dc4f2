//! Which findings are shown on which nodes and links.

use super::findings::Finding;
use super::model::Map;

pub(super) struct Marks<'a> {
    /// The findings on each node.
    pub(super) on_node: Vec<Vec<&'a Finding>>,
    /// The findings on each link.
    pub(super) on_link: Vec<Vec<&'a Finding>>,
    /// The links that each finding concerns. A finding with none is on its nodes.
    pub(super) links_of_finding: Vec<Vec<usize>>,
}

impl<'a> Marks<'a> {
    pub(super) fn new(map: &Map, findings: &'a [Finding]) -> Self {
        let mut links_from = vec![Vec::new(); map.nodes.len()];
        for (index, link) in map.links.iter().enumerate() {
            links_from[link.ends[0]].push(index);
        }
        let mut marks = Self {
            on_node: vec![Vec::new(); map.nodes.len()],
            on_link: vec![Vec::new(); map.links.len()],
            links_of_finding: Vec::new(),
        };
        for finding in findings {
            let mut nodes = finding.nodes.clone();
            nodes.sort_unstable();
            nodes.dedup();
            let nearby = nodes.iter().flat_map(|node| &links_from[*node]).copied();
            let links =
                Vec::from_iter(nearby.filter(|link| finding.concerns(map.links[*link].ends)));
            if links.is_empty() {
                for node in &nodes {
                    marks.on_node[*node].push(finding);
                }
            }
            for link in &links {
                marks.on_link[*link].push(finding);
            }
            marks.links_of_finding.push(links);
        }
        marks
    }
}
