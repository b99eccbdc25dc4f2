//! The IMPORTS of a module (RFC 2578 §3.2).

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Formatter};

use super::{Module, Syntax};

/// The standard module that defines a textual convention. Float32TC's is left out, as few managers have it.
pub(super) fn home_of(convention: &str) -> Option<&'static str> {
    match convention {
        "DisplayString" | "RowStatus" | "TimeStamp" | "TruthValue" => Some("SNMPv2-TC"),
        "InetAddress" | "InetAddressPrefixLength" | "InetAddressType" => Some("INET-ADDRESS-MIB"),
        "InterfaceIndex" => Some("IF-MIB"),
        "SnmpAdminString" => Some("SNMP-FRAMEWORK-MIB"),
        _ => None,
    }
}

impl Module {
    /// `parent` is the node of SNMPv2-SMI that the module hangs from.
    pub(super) fn write_imports(&self, f: &mut Formatter<'_>, parent: &'static str) -> fmt::Result {
        const SMI: &str = "SNMPv2-SMI";
        let mut imports = BTreeMap::<&str, BTreeSet<&str>>::new();
        let mut import = |name, module| _ = imports.entry(module).or_default().insert(name);
        import("MODULE-IDENTITY", SMI);
        import("OBJECT-TYPE", SMI);
        if parent != "iso" {
            import(parent, SMI);
        }
        if !self.notifications.is_empty() {
            import("NOTIFICATION-TYPE", SMI);
        }
        for Syntax { base, convention, .. } in self.syntaxes() {
            if let Some((name, module)) = convention.zip(convention.and_then(home_of)) {
                import(name, module);
                continue;
            }
            if convention.is_some() {
                import("TEXTUAL-CONVENTION", "SNMPv2-TC");
            }
            if !["INTEGER", "OCTET STRING", "OBJECT IDENTIFIER"].contains(&base) {
                import(base, SMI);
            }
        }
        write!(f, "IMPORTS")?;
        for (module, names) in imports {
            write!(f, "\n    {}\n        FROM {module}", Vec::from_iter(names).join(", "))?;
        }
        writeln!(f, ";\n")
    }
}
