//! The sources that report on links, and the rules in which they differ.

/// Something that reports on links. An interface may have several sources at once.
///
/// The node keeps each source's reports apart, and merges them field by field:
///
/// - For the rates, the signal, the latency and the MAC address, the order of the variants is the
///   order of precedence. If a modem gives only a rate, and a driver both a rate and a signal, the
///   link has the modem's rate and the driver's signal.
/// - For the quality, the source that spoke last wins: a new quality replaces that of any other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum LinkSource {
    /// A modem that is asked by DLEP (RFC 8175), on an interface with `radio = "dlep"`.
    Dlep,
    /// A Wi-Fi driver, on an interface with `radio = "auto"` that turns out to have one.
    Wifi,
    /// `nhdpctl quality`, on an interface with `link_quality = "external"`.
    Operator,
}

impl LinkSource {
    /// Whether a neighbor that this source has lost loses its links even while routing is off.
    ///
    /// NHDP alone goes by HELLOs, unless the settings have told it to go by a modem.
    pub(super) fn overrules_hellos(self) -> bool {
        self == Self::Dlep
    }

    /// Whether a link keeps this source's quality after the report has been forgotten.
    ///
    /// The operator's value holds until the next. Its report is kept only for a link yet to come.
    pub(super) fn gives_lasting_qualities(self) -> bool {
        self == Self::Operator
    }
}
