//! The IMPORTS of a module (RFC 2578 §3.2).

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display, Formatter};

use super::{Module, Syntax};

/// The names that are imported from each module.
#[derive(Default)]
pub(super) struct Imports(BTreeMap<&'static str, BTreeSet<&'static str>>);

impl Imports {
    fn add(&mut self, name: &'static str, module: &'static str) {
        self.0.entry(module).or_default().insert(name);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl Display for Imports {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "IMPORTS")?;
        for (module, names) in &self.0 {
            let names = Vec::from_iter(names.iter().copied()).join(", ");
            write!(f, "\n    {names}\n        FROM {module}")?;
        }
        writeln!(f, ";")
    }
}

impl Module {
    pub(super) fn syntaxes(&self) -> impl Iterator<Item = Syntax> {
        self.groups.iter().flat_map(|group| &group.objects).map(|object| object.syntax)
    }

    /// The entries of other modules that this module's tables augment. Even net-snmp needs these
    /// imported.
    pub(super) fn augmented_entries(&self) -> Imports {
        let mut imports = Imports::default();
        for base in self.groups.iter().filter_map(|group| group.augments) {
            if base.module != self.name {
                imports.add(base.entry, base.module);
            }
        }
        imports
    }

    /// All that a strict module imports. `parent` is the node of SNMPv2-SMI that it hangs from.
    pub(super) fn all_imports(&self, parent: &'static str) -> Imports {
        const SMI: &str = "SNMPv2-SMI";
        let mut imports = self.augmented_entries();
        imports.add("MODULE-IDENTITY", SMI);
        imports.add("OBJECT-TYPE", SMI);
        if parent != "iso" {
            imports.add(parent, SMI);
        }
        if !self.notifications.is_empty() {
            imports.add("NOTIFICATION-TYPE", SMI);
        }
        for syntax in self.syntaxes() {
            if let Some((name, module)) = syntax.convention.zip(syntax.module) {
                imports.add(name, module);
                continue;
            }
            if syntax.convention.is_some() {
                imports.add("TEXTUAL-CONVENTION", "SNMPv2-TC");
            }
            if !["INTEGER", "OCTET STRING", "OBJECT IDENTIFIER"].contains(&syntax.base) {
                imports.add(syntax.base, SMI);
            }
        }
        imports
    }
}
