//! Prints a module as SMIv2.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

use super::{Access, Conceptual, Group, Module, Object, Syntax};

/// The nodes that modules hang from: each by the path to it, by its name in SNMPv2-SMI, and its
/// OID. net-snmp would make up names for bare numbers, and show them for other modules' objects.
const TOP: [(&str, &str, &[u32]); 3] = [
    ("iso org(3) dod(6) internet(1) experimental(3)", "experimental", &[1, 3, 6, 1, 3]),
    ("iso org(3) dod(6) internet(1) mgmt(2) mib-2(1)", "mib-2", &[1, 3, 6, 1, 2, 1]),
    ("iso", "iso", &[1]),
];

impl Display for Module {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "{} DEFINITIONS ::= BEGIN\n", self.name)?;
        writeln!(f, "-- {}", self.description)?;
        let imports = self.augmented_entries();
        if imports.is_empty() {
            writeln!(
                f,
                "-- This file imports nothing, so that it loads where no other MIB file is installed.\n"
            )?;
        } else {
            writeln!(f, "\n{imports}")?;
        }
        self.write_body(f, self.nodes, false)
    }
}

impl Module {
    /// The module with IMPORTS and a MODULE-IDENTITY, as strict compilers require. It loads only
    /// beside the standard modules. `last_updated` is such as "201607120000Z".
    pub fn strict(&self, last_updated: &str) -> impl Display {
        fmt::from_fn(move |f| {
            let Some(((root, oid), nodes)) = self.nodes.split_first() else { return self.fmt(f) };
            let (_, parent, above) = top_of(oid);
            writeln!(f, "{} DEFINITIONS ::= BEGIN\n", self.name)?;
            writeln!(f, "{}", self.all_imports(parent))?;
            writeln!(f, "{root} MODULE-IDENTITY\n    LAST-UPDATED \"{last_updated}\"")?;
            writeln!(f, "    ORGANIZATION \"As in the standard module.\"")?;
            writeln!(f, "    CONTACT-INFO \"As in the standard module.\"")?;
            writeln!(f, "    DESCRIPTION \"{}\"", self.description)?;
            writeln!(
                f,
                "    REVISION \"{last_updated}\"\n    DESCRIPTION \"The one that is served.\""
            )?;
            writeln!(f, "    ::= {}\n", below(parent, above, oid))?;
            self.write_body(f, nodes, true)
        })
    }

    fn write_body(
        &self,
        f: &mut Formatter<'_>,
        nodes: &[(&str, &[u32])],
        imports: bool,
    ) -> fmt::Result {
        for (name, oid) in nodes {
            writeln!(f, "{name} OBJECT IDENTIFIER ::= {}", self.place(oid))?;
        }
        let is_imported = |syntax: &Syntax| imports && syntax.module.is_some();
        let own = self.syntaxes().filter(|syntax| !is_imported(syntax));
        let conventions = own.filter_map(|syntax| Some((syntax.convention?, syntax)));
        for (name, syntax) in BTreeMap::from_iter(conventions) {
            writeln!(f, "\n{name} ::= TEXTUAL-CONVENTION")?;
            if let Some(hint) = syntax.hint {
                writeln!(f, "    DISPLAY-HINT \"{hint}\"")?;
            }
            write_status(f, "As in the standard module that defines it.")?;
            writeln!(f, "    SYNTAX {}", spelled_out(&syntax))?;
        }
        for group in &self.groups {
            if let Some(table) = &group.conceptual {
                self.write_table(f, group, table)?;
            }
            for object in &group.objects {
                let place = match group.conceptual {
                    Some(table) => format!("{{ {}Entry {} }}", table.stem, object.id),
                    None => self.place(&[group.oid, &[object.id]].concat()),
                };
                write_object(f, object, &place, is_imported(&object.syntax))?;
            }
        }
        for notification in self.notifications {
            writeln!(f, "\n{} NOTIFICATION-TYPE", notification.name)?;
            writeln!(f, "    OBJECTS {{ {} }}", notification.objects.join(", "))?;
            write_status(f, notification.description)?;
            writeln!(f, "    ::= {}", self.place(notification.oid))?;
        }
        writeln!(f, "\nEND")
    }

    /// Spells an OID by its parent's name, or else from the top of the tree.
    fn place(&self, oid: &[u32]) -> String {
        let (path, _, top) = top_of(oid);
        let parent = self.nodes.iter().rev().find(|(_, node)| is_below(node, oid));
        let (name, node) = parent.copied().unwrap_or((path, top));
        below(name, node, oid)
    }

    fn write_table(&self, f: &mut Formatter<'_>, group: &Group, table: &Conceptual) -> fmt::Result {
        let stem = table.stem;
        let mut letters = stem.chars();
        let sequence: String =
            letters.next().map(|c| c.to_ascii_uppercase()).into_iter().chain(letters).collect();

        writeln!(
            f,
            "\n{stem}Table OBJECT-TYPE\n    SYNTAX SEQUENCE OF {sequence}Entry\n    MAX-ACCESS not-accessible"
        )?;
        write_status(f, table.description)?;
        writeln!(f, "    ::= {}", self.place(group.table_oid()))?;

        writeln!(
            f,
            "\n{stem}Entry OBJECT-TYPE\n    SYNTAX {sequence}Entry\n    MAX-ACCESS not-accessible"
        )?;
        write_status(f, table.description)?;
        match group.augments {
            Some(base) => writeln!(f, "    AUGMENTS {{ {} }}", base.entry)?,
            None => writeln!(f, "    INDEX {{ {} }}", table.index.join(", "))?,
        }
        writeln!(f, "    ::= {{ {stem}Table 1 }}")?;

        let member =
            |o: &Object| format!("    {} {}", o.name, o.syntax.convention.unwrap_or(o.syntax.base));
        let members: Vec<_> = group.objects.iter().map(member).collect();
        writeln!(f, "\n{sequence}Entry ::= SEQUENCE {{\n{}\n}}", members.join(",\n"))
    }
}

impl Group {
    pub(super) fn table_oid(&self) -> &'static [u32] {
        self.oid.split_last().map_or(&[], |(_, table)| table)
    }
}

fn is_below(node: &[u32], oid: &[u32]) -> bool {
    oid.len() > node.len() && oid.starts_with(node)
}

fn top_of(oid: &[u32]) -> (&'static str, &'static str, &'static [u32]) {
    TOP.into_iter().find(|(.., node)| is_below(node, oid)).unwrap_or(TOP[2])
}

/// Spells `oid` by the `name` of a `node` above it, as in `{ mib-2 213 }`.
fn below(name: &str, node: &[u32], oid: &[u32]) -> String {
    let numbers: Vec<_> = oid.iter().skip(node.len()).map(u32::to_string).collect();
    format!("{{ {name} {} }}", numbers.join(" "))
}

fn write_object(
    f: &mut Formatter<'_>,
    object: &Object,
    place: &str,
    is_imported: bool,
) -> fmt::Result {
    let syntax = match object.syntax.convention {
        // Ours may allow fewer sizes than the standard one.
        Some(name) if is_imported && object.syntax.is_string() => constrained(name, &object.syntax),
        Some(name) => name.into(),
        None => spelled_out(&object.syntax),
    };
    writeln!(f, "\n{} OBJECT-TYPE\n    SYNTAX {syntax}", object.name)?;
    if let Some(units) = object.syntax.units {
        writeln!(f, "    UNITS \"{units}\"")?;
    }
    let access = match object.access {
        Access::NotAccessible => "not-accessible",
        Access::ReadOnly => "read-only",
        Access::ReadWrite => "read-write",
        Access::ReadCreate => "read-create",
    };
    writeln!(f, "    MAX-ACCESS {access}")?;
    write_status(f, object.description)?;
    writeln!(f, "    ::= {place}")
}

fn write_status(f: &mut Formatter<'_>, description: &str) -> fmt::Result {
    writeln!(f, "    STATUS current\n    DESCRIPTION \"{description}\"")
}

/// The base type with its labels or ranges.
fn spelled_out(syntax: &Syntax) -> String {
    constrained(syntax.base, syntax)
}

fn constrained(base: &str, syntax: &Syntax) -> String {
    let labels: Vec<_> =
        syntax.labels.iter().map(|(label, value)| format!("{label}({value})")).collect();
    let range = |(low, high): &(i64, i64)| {
        if low == high { low.to_string() } else { format!("{low}..{high}") }
    };
    let ranges = syntax.ranges.iter().map(range).collect::<Vec<_>>().join(" | ");
    match (labels.is_empty(), ranges.is_empty()) {
        (false, _) => format!("{base} {{ {} }}", labels.join(", ")),
        (true, true) => base.into(),
        (true, false) if syntax.is_string() => format!("{base} (SIZE ({ranges}))"),
        (true, false) => format!("{base} ({ranges})"),
    }
}
