//! Hex as people paste it: bare, spaced, with colons, as a C array, or as a dump with offsets.

use anyhow::{Context, bail, ensure};
use nhdp_rfc5444::Packet;

use crate::hex_dump::DumpLine;
use crate::link;
use crate::passed_over::{PassedOver, Reason};

/// The most hex text that is read, and the most octets that it may stand for, in MiB.
pub(crate) const LIMIT_MIB: usize = 16;

/// The lines of one dump or array, or those between two blank ones.
#[derive(Default)]
struct Paragraph {
    kind: Kind,
    octets: Vec<u8>,
    /// How many octets each line gave.
    lines: Vec<usize>,
    /// Whether the last line was a dump's `*`.
    repeats: bool,
    /// Whether the paragraph is Wireshark's copy of what the fragments before it hold.
    is_reassembled: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Kind {
    #[default]
    Plain,
    Dump,
    Array,
}

#[derive(Default)]
struct Parser {
    packets: Vec<Vec<u8>>,
    /// The octets in all packets, which a `*` can make more than those of the text.
    total: usize,
    paragraph: Paragraph,
    in_comment: bool,
    /// Whether there is a dump anywhere. tcpdump and tshark write lines of text between theirs.
    has_dumps: bool,
    lines_of_text: u64,
}

/// Reads the octets of each packet or frame in a text.
pub(crate) fn parse(text: &[u8], passed_over: &mut PassedOver) -> anyhow::Result<Vec<Vec<u8>>> {
    let text = str::from_utf8(text)
        .context("it is not a pcap, a pcapng, or hex text in UTF-8; unpack or convert it first")?;
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
    let lines = || {
        let lines = text.lines().map(str::trim);
        lines.clone().zip(lines.skip(1).map(Some).chain([None]))
    };
    let has_dumps = lines().any(|(line, next)| DumpLine::is_first(line, next));
    let mut parser = Parser { has_dumps, ..Parser::default() };
    for (number, (line, next)) in (1..).zip(lines()) {
        parser.line(line, next).with_context(|| format!("line {number}"))?;
    }
    ensure!(!parser.in_comment, "a comment that starts with /* has no end");
    parser.end_paragraph()?;
    ensure!(!parser.packets.is_empty(), "there is no packet in it");
    if parser.lines_of_text > 0 {
        passed_over.add(Reason::Text, parser.lines_of_text);
    }
    Ok(parser.packets)
}

impl Parser {
    fn line(&mut self, line: &str, next: Option<&str>) -> anyhow::Result<()> {
        if !self.has_dumps {
            return self.code(line);
        }
        if DumpLine::is_first(line, next) {
            self.start(Kind::Dump)?;
        }
        let in_dump = self.paragraph.kind == Kind::Dump;
        match DumpLine::parse(line).filter(|dump| in_dump || !dump.is_ambiguous) {
            Some(dump) => self.paragraph.add_dump(dump)?,
            None if in_dump && line == "*" => self.paragraph.repeats = true,
            None if line.is_empty() => self.end_paragraph()?,
            None if is_time_of_day(line) => self.lines_of_text += 1,
            None => {
                self.note_title(line)?;
                let code = line.split('#').next().and_then(|code| code.split("//").next());
                match plain_octets(code.unwrap_or_default()) {
                    Ok(octets) => self.paragraph.add(octets),
                    Err(_) => self.lines_of_text += 1,
                }
            }
        }
        Ok(())
    }

    /// Reads a line of a text that has no dumps, and so may be C.
    fn code(&mut self, line: &str) -> anyhow::Result<()> {
        if line.is_empty() && self.paragraph.kind == Kind::Plain && !self.in_comment {
            return self.end_paragraph();
        }
        self.note_title(line)?;
        let code = self.without_comments(line);
        let values = match code.split_once('=').map(|(left, right)| (left.trim_end(), right)) {
            Some((name, values)) if name.ends_with(']') => {
                self.start(Kind::Array)?;
                values
            }
            Some((name, length)) if name.to_lowercase().ends_with("_len") => {
                return self.check_length(length.trim_matches([' ', ';']));
            }
            _ => &code,
        };
        self.paragraph.add(plain_octets(values)?);
        if self.paragraph.kind == Kind::Array && values.contains(['}', ';']) {
            self.end_paragraph()?;
        }
        Ok(())
    }

    /// Notes the title "Reassembled IPv4 (N bytes)". After a last fragment, Wireshark repeats the
    /// whole datagram under it, and that copy is not a packet of its own.
    fn note_title(&mut self, line: &str) -> anyhow::Result<()> {
        let title = line.trim_matches(['/', '*', ':', ' ']);
        if title.starts_with("Reassembled IPv") && title.ends_with(" bytes)") {
            self.end_paragraph()?;
            self.paragraph.is_reassembled = !self.packets.is_empty();
        }
        Ok(())
    }

    /// A line with its `#`, `//` and `/* */` comments taken out.
    fn without_comments(&mut self, mut rest: &str) -> String {
        let mut code = String::new();
        loop {
            if self.in_comment {
                let Some((_, after)) = rest.split_once("*/") else { return code };
                // Wireshark's comments show the octets as text, which may itself have a `*/`.
                let until_next = after.split("/*").next().unwrap_or_default();
                rest = &after[until_next.rfind("*/").map_or(0, |at| at + 2)..];
                self.in_comment = false;
            }
            let (before, comment) = rest.split_at(rest.find(['#', '/']).unwrap_or(rest.len()));
            code += before;
            match comment.strip_prefix("/*") {
                Some(inside) => {
                    rest = inside;
                    self.in_comment = true;
                }
                None if comment.starts_with('#') || comment.starts_with("//") => return code,
                None => return code + comment,
            }
            code.push(' ');
        }
    }

    /// Checks the length that `xxd -i` gives after an array.
    fn check_length(&self, length: &str) -> anyhow::Result<()> {
        let count = self.packets.last().map_or(0, Vec::len);
        ensure!(length.parse() == Ok(count), "the array has {count} octets, and not {length:?}");
        Ok(())
    }

    fn start(&mut self, kind: Kind) -> anyhow::Result<()> {
        if !self.paragraph.octets.is_empty() {
            self.end_paragraph()?;
        }
        self.paragraph.kind = kind;
        Ok(())
    }

    fn end_paragraph(&mut self) -> anyhow::Result<()> {
        let paragraph = std::mem::take(&mut self.paragraph);
        ensure!(!paragraph.repeats, "no offset follows the *; make the dump with -v");
        self.total += paragraph.octets.len();
        ensure!(
            self.total <= LIMIT_MIB << 20,
            "the packets are larger than the limit of {LIMIT_MIB} MiB"
        );
        if !paragraph.octets.is_empty() && !paragraph.is_reassembled {
            self.packets.extend(paragraph.packets());
        }
        Ok(())
    }
}

impl Paragraph {
    fn add(&mut self, octets: Vec<u8>) {
        if !octets.is_empty() {
            self.lines.push(octets.len());
            self.octets.extend(octets);
        }
    }

    fn add_dump(&mut self, line: DumpLine<'_>) -> anyhow::Result<()> {
        let repeats = std::mem::take(&mut self.repeats);
        let repeated = if repeats { self.lines.last().copied().unwrap_or(0) } else { 0 };
        line.follow(&mut self.octets, repeated)?;
        self.add(plain_octets(&line.hex()?)?);
        Ok(())
    }

    /// The paragraph's packets: one wrapped packet, unless its lines make more sense as a packet
    /// each.
    fn packets(self) -> Vec<Vec<u8>> {
        let lines = self.lines.iter().scan(&self.octets[..], |rest, len| rest.split_off(..*len));
        let packets = lines.clone().filter(|line| is_well_formed(line)).count();
        // The first line of a wrapped frame looks like a frame too.
        let frames = lines.clone().skip(1).filter(|line| link::guess(line).is_some()).count();
        let one_each = self.kind == Kind::Plain
            && !is_well_formed(&self.octets)
            && packets.max(frames) * 2 >= self.lines.len();
        if one_each { lines.map(Vec::from).collect() } else { vec![self.octets] }
    }
}

/// Whether a line is a time such as `12:30:45`, which text2pcap takes before a dump. It would
/// otherwise read as three octets.
fn is_time_of_day(line: &str) -> bool {
    line.split(':').map(|part| part.len() == 2 && part.parse::<u8>().is_ok()).eq([true; 3])
}

/// Whether the octets are an RFC 5444 packet whose messages can all be read.
pub(crate) fn is_well_formed(octets: &[u8]) -> bool {
    Packet::parse(octets).is_ok_and(|packet| packet.messages().all(|message| message.is_ok()))
}

fn plain_octets(line: &str) -> anyhow::Result<Vec<u8>> {
    let line = line.trim_end().trim_end_matches('\\').replace("\\x", " ");
    let mut octets = Vec::new();
    let is_separator = |c: char| c.is_whitespace() || ":,;-\"'{}[]".contains(c);
    for word in line.split(is_separator).filter(|word| !word.is_empty()) {
        let digits = match word.strip_prefix("0x").or(word.strip_prefix("0X")) {
            Some(digit) if digit.len() == 1 => &format!("0{digit}"),
            other => other.unwrap_or(word),
        };
        if let Some(stray) = digits.chars().find(|c| !c.is_ascii_hexdigit()) {
            bail!("{stray:?} is not a hex digit");
        }
        let Ok(decoded) = hex::decode(digits) else {
            bail!("a run of {} hex digits is not whole octets", digits.len());
        };
        octets.extend(decoded);
    }
    Ok(octets)
}
