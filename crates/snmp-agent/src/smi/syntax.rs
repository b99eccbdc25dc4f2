//! The types of objects: base types and textual conventions.

/// A SYNTAX clause, with any UNITS.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Syntax {
    /// The base type, as the SMI spells it.
    pub(super) base: &'static str,
    /// The name of the textual convention, if it is one.
    pub(super) convention: Option<&'static str>,
    /// The module that a strict module imports the convention from.
    pub(super) module: Option<&'static str>,
    pub(super) hint: Option<&'static str>,
    /// The allowed values, or sizes of a string. With no range, all are allowed.
    pub(super) ranges: &'static [(i64, i64)],
    pub(super) labels: &'static [(&'static str, i32)],
    pub(super) units: Option<&'static str>,
}

impl Syntax {
    /// Integer32.
    pub const INTEGER32: Self = Self::base("Integer32");
    /// OCTET STRING.
    pub const OCTET_STRING: Self = Self::base("OCTET STRING");
    /// OBJECT IDENTIFIER.
    pub const OBJECT_ID: Self = Self::base("OBJECT IDENTIFIER");
    /// Counter32.
    pub const COUNTER32: Self = Self::base("Counter32");
    /// Counter64.
    pub const COUNTER64: Self = Self::base("Counter64");
    /// Unsigned32.
    pub const UNSIGNED32: Self = Self::base("Unsigned32");
    /// Gauge32.
    pub const GAUGE32: Self = Self::base("Gauge32");
    /// IpAddress.
    pub const IP_ADDRESS: Self = Self::base("IpAddress");
    /// TimeTicks.
    pub const TIME_TICKS: Self = Self::base("TimeTicks");

    /// DisplayString (RFC 2579).
    pub const DISPLAY_STRING: Self = Self::OCTET_STRING
        .within(&[(0, 255)])
        .named("DisplayString")
        .defined_in("SNMPv2-TC")
        .hint("255a");
    /// TruthValue (RFC 2579).
    pub const TRUTH_VALUE: Self =
        Self::enumeration(&[("true", 1), ("false", 2)]).named("TruthValue").defined_in("SNMPv2-TC");
    /// TimeStamp (RFC 2579).
    pub const TIME_STAMP: Self = Self::TIME_TICKS.named("TimeStamp").defined_in("SNMPv2-TC");
    /// RowStatus (RFC 2579).
    pub const ROW_STATUS: Self = Self::enumeration(&[
        ("active", 1),
        ("notInService", 2),
        ("notReady", 3),
        ("createAndGo", 4),
        ("createAndWait", 5),
        ("destroy", 6),
    ])
    .named("RowStatus")
    .defined_in("SNMPv2-TC");
    /// SnmpAdminString (RFC 3411).
    pub const ADMIN_STRING: Self = Self::OCTET_STRING
        .within(&[(0, 255)])
        .named("SnmpAdminString")
        .defined_in("SNMP-FRAMEWORK-MIB")
        .hint("255t");
    /// InterfaceIndex (RFC 2863).
    pub const INTERFACE_INDEX: Self = Self::INTEGER32
        .within(&[(1, i32::MAX as i64)])
        .named("InterfaceIndex")
        .defined_in("IF-MIB")
        .hint("d");
    /// InetAddressType (RFC 4001).
    pub const INET_ADDRESS_TYPE: Self = Self::enumeration(&[
        ("unknown", 0),
        ("ipv4", 1),
        ("ipv6", 2),
        ("ipv4z", 3),
        ("ipv6z", 4),
        ("dns", 16),
    ])
    .named("InetAddressType")
    .defined_in("INET-ADDRESS-MIB");
    /// InetAddress (RFC 4001), for IPv4 and IPv6 only.
    pub const INET_ADDRESS: Self = Self::OCTET_STRING
        .within(&[(4, 4), (16, 16)])
        .named("InetAddress")
        .defined_in("INET-ADDRESS-MIB");
    /// InetAddressPrefixLength (RFC 4001).
    pub const INET_PREFIX_LENGTH: Self = Self::UNSIGNED32
        .within(&[(0, 2040)])
        .named("InetAddressPrefixLength")
        .defined_in("INET-ADDRESS-MIB")
        .hint("d");
    /// Float32TC (RFC 6340). Few managers have its module, so even a strict module defines it
    /// itself.
    pub const FLOAT32: Self = Self::OCTET_STRING.within(&[(4, 4)]).named("Float32TC");

    const fn base(base: &'static str) -> Self {
        Self {
            base,
            convention: None,
            module: None,
            hint: None,
            ranges: &[],
            labels: &[],
            units: None,
        }
    }

    /// An INTEGER with named values.
    pub const fn enumeration(labels: &'static [(&'static str, i32)]) -> Self {
        Self { labels, ..Self::base("INTEGER") }
    }

    /// Allows only these inclusive ranges of values or, for a string, of sizes.
    pub const fn within(self, ranges: &'static [(i64, i64)]) -> Self {
        Self { ranges, ..self }
    }

    /// Makes this syntax a textual convention of the given name.
    pub const fn named(self, convention: &'static str) -> Self {
        Self { convention: Some(convention), module: None, ..self }
    }

    /// Names the module that defines this convention. A [strict](super::Module::strict) module
    /// imports it from there, and does not define it itself.
    pub const fn defined_in(self, module: &'static str) -> Self {
        Self { module: Some(module), ..self }
    }

    /// Adds a DISPLAY-HINT.
    pub const fn hint(self, hint: &'static str) -> Self {
        Self { hint: Some(hint), ..self }
    }

    /// Adds a UNITS clause.
    pub const fn units(self, units: &'static str) -> Self {
        Self { units: Some(units), ..self }
    }

    pub(super) fn is_string(&self) -> bool {
        self.base == Self::OCTET_STRING.base
    }
}
