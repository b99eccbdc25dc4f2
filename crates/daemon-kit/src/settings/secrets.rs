//! What a complaint about a file may repeat from it.
//!
//! A mistake can put a secret anywhere: under another key, in another section, or in a key's place.
//! So a word from a file is hidden unless its form shows that it is something else.

use toml::de::DeValue;

/// Stands in a complaint for a word that could be a secret.
pub(super) const HIDDEN: &str = "<hidden>";

/// A secret of so few characters or digits would protect nothing.
const SHORT: usize = 4;
/// SNMPv3 allows no shorter password.
const SHORTEST_PASSWORD: usize = 8;
const LONGEST_KEY: usize = 24;
/// A word within so many edits of a known key is taken for a slip of the finger.
const SLIP_DISTANCE: usize = 2;
const UNITS: [&str; 9] = ["", "ns", "us", "ms", "s", "m", "min", "h", "days"];
const RATE_ENDINGS: [&str; 3] = ["bit", "bps", "/s"];
const DIRECTORIES: [&str; 3] = ["/etc/", "/run/", "/var/"];
const EXTENSIONS: [&str; 3] = [".key", ".auth", ".privacy"];
/// Each key that takes a secret has one of these words in its own name, or in its table's.
const SECRET_WORDS: [&str; 3] = ["community", "password", "secret"];

/// Takes `value` out of a complaint about it, if it could be a secret.
pub(super) fn hide_value(mut message: String, value: &DeValue<'_>) -> String {
    match value {
        DeValue::String(text) => hide_text(message, text),
        DeValue::Float(number) => hide_number(message, number.as_str()),
        DeValue::Integer(number) => {
            // A complaint has the number in decimal, even if the file has it in hex.
            let digits = number.as_str().trim_start_matches('-');
            match u128::from_str_radix(digits, number.radix()) {
                Ok(magnitude) => hide_number(message, &magnitude.to_string()),
                Err(_) => message,
            }
        }
        DeValue::Array(entries) => {
            for entry in entries {
                message = hide_value(message, entry.get_ref());
            }
            message
        }
        _ => message,
    }
}

fn hide_text(mut message: String, text: &str) -> String {
    let word = text.trim();
    if word.chars().count() <= SHORT || is_quantity(word) || is_address(word) || is_path(word) {
        return message;
    }
    // The readers of values trim them, and some change their case.
    for form in [text, word, &word.to_lowercase()] {
        message = message.replace(&format!("{form:?}"), &format!("{HIDDEN:?}"));
        // A value can name a table, as in [snmp.view.NAME].
        message = message.replace(&format!(".{}]", form.escape_debug()), &format!(".{HIDDEN}]"));
    }
    hide_number(message, word)
}

/// Hides a number, which a complaint repeats with no quotes: as it was written, or as it was
/// understood.
fn hide_number(mut message: String, text: &str) -> String {
    let Ok(number) = text.parse::<f64>() else { return message };
    if is_quantity(text) || !number.is_finite() {
        return message;
    }
    let whole = text.parse::<i128>().map_or(text.into(), |whole| whole.to_string());
    for form in [text.into(), whole, number.to_string()] {
        if form.len() > SHORT {
            message = message.replace(&form, HIDDEN);
        }
    }
    message
}

/// Whether a text is a short number, perhaps with a unit.
fn is_quantity(text: &str) -> bool {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_lowercase();
    let is_rate = |ending| unit.strip_suffix(ending).is_some_and(|prefix| prefix.len() <= 2);
    number.trim().parse::<f64>().is_ok()
        && number.matches(char::is_numeric).count() <= SHORT
        && (UNITS.contains(&unit.as_str()) || RATE_ENDINGS.into_iter().any(is_rate))
}

/// Whether a text looks like an IP address, even a wrong one, perhaps with a length or a port.
fn is_address(text: &str) -> bool {
    let has_radix = |radix| text.chars().all(|c| c.is_digit(radix) || ".:/[]".contains(c));
    let is_ipv4 = has_radix(10) && text.matches('.').count() == 3;
    let is_ipv6 = has_radix(16) && text.contains("::");
    is_ipv4 || is_ipv6
}

fn is_path(text: &str) -> bool {
    DIRECTORIES.iter().any(|directory| text.starts_with(directory))
        || EXTENSIONS.iter().any(|extension| text.ends_with(extension))
}

/// Whether a word is spelt as our keys are.
fn is_spelt_as_key(word: &str) -> bool {
    (1..=LONGEST_KEY).contains(&word.len())
        && word.chars().all(|c| c.is_ascii_lowercase() || c == '_')
}

/// Whether to name a key that is not among the `known` ones of the table at `path`.
/// Where secrets belong, only a slip of the finger is taken for a key.
pub(super) fn may_name_unknown_key(key: &str, path: &[String], known: &[&str]) -> bool {
    let mut names = known.iter().copied().chain(path.iter().map(String::as_str));
    let holds_secrets = names.any(|name| SECRET_WORDS.iter().any(|word| name.contains(word)));
    let plain = key.to_lowercase().replace('-', "_");
    let is_slip = known.iter().any(|name| strsim::osa_distance(&plain, name) <= SLIP_DISTANCE);
    (is_spelt_as_key(&plain) && is_slip) || (is_spelt_as_key(key) && !holds_secrets)
}

/// Whether to name a key that stands where a section's name belongs.
pub(super) fn may_name_section(key: &str) -> bool {
    key.len() < SHORTEST_PASSWORD || is_spelt_as_key(key)
}

/// The key of a line that is not TOML. Such a line may be a secret with `=` in it, so the key must
/// have two words, and a space after it.
pub(super) fn key_of_line(line: &str) -> Option<&str> {
    let (key, _value) = line.split_once(" =")?;
    let key = key.trim();
    (is_spelt_as_key(key) && key.contains('_')).then_some(key)
}

/// Whether `path` leads into one of the tables that hold SNMP's credentials. A complaint does not
/// repeat an unknown word there, however short it is.
pub(super) fn is_credential(path: &[String]) -> bool {
    let [section, table, ..] = path else { return false };
    section == "snmp" && ["community", "user", "target"].contains(&table.as_str())
}
