//! What a complaint about a file may repeat from it.
//!
//! A mistake can put a secret anywhere: under another key, in another section, or in a key's place.
//! So a word from a file is hidden unless its form shows that it is something else.

use toml::de::DeValue;

/// Stands in a complaint for a word that could be a secret.
pub(super) const HIDDEN: &str = "<hidden>";

/// So few characters or digits would protect nothing.
const SHORT: usize = 4;
const UNITS: [&str; 9] = ["", "ns", "us", "ms", "s", "m", "min", "h", "days"];
const RATE_ENDINGS: [&str; 3] = ["bit", "bps", "/s"];
const DIRECTORIES: [&str; 3] = ["/etc/", "/run/", "/var/"];
const EXTENSIONS: [&str; 3] = [".key", ".auth", ".privacy"];
/// The name of each key that takes a secret has one of these words in it, or its table's name has.
const SECRET_WORDS: [&str; 3] = ["community", "password", "secret"];

/// A complaint about `value`, which no longer repeats that value if it could be a secret.
pub(super) fn hide_value(message: String, value: &DeValue<'_>) -> String {
    match value {
        DeValue::String(text) => hide_text(message, text),
        DeValue::Float(number) => hide_number(message, number.as_str()),
        DeValue::Integer(number) => match i128::from_str_radix(number.as_str(), number.radix()) {
            Ok(number) => hide_number(message, &number.to_string()),
            Err(_) => message,
        },
        DeValue::Array(items) => {
            items.iter().fold(message, |message, item| hide_value(message, item.get_ref()))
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

/// A number is repeated with no quotes, as it was written or as it was understood.
fn hide_number(message: String, text: &str) -> String {
    let Ok(number) = text.parse::<f64>() else { return message };
    if is_quantity(text) || !number.is_finite() {
        return message;
    }
    let whole = text.parse::<i128>().map_or(text.into(), |whole| whole.to_string());
    let forms = [text.into(), whole, number.to_string()];
    let long_forms = forms.iter().filter(|form| form.len() > SHORT);
    long_forms.fold(message, |message, form| message.replace(form, HIDDEN))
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

/// Whether a text looks like an IP address, perhaps with a length or a port, and perhaps a wrong one.
fn is_address(text: &str) -> bool {
    let has_radix = |radix| text.chars().all(|c| c.is_digit(radix) || ".:/[]".contains(c));
    has_radix(10) && text.matches('.').count() == 3 || has_radix(16) && text.contains("::")
}

fn is_path(text: &str) -> bool {
    DIRECTORIES.iter().any(|directory| text.starts_with(directory))
        || EXTENSIONS.iter().any(|extension| text.ends_with(extension))
}

/// Whether a word is spelt as our keys are.
fn is_spelt_as_key(word: &str) -> bool {
    (1..=24).contains(&word.len()) && word.chars().all(|c| c.is_ascii_lowercase() || c == '_')
}

/// Whether to name a key that is not among the `known` ones of the table at `path`.
/// Where secrets belong, only a slip of the finger is taken for a key.
pub(super) fn may_name_unknown_key(key: &str, path: &[String], known: &[&str]) -> bool {
    let mut names = known.iter().copied().chain(path.iter().map(String::as_str));
    let holds_secrets = names.any(|name| SECRET_WORDS.iter().any(|word| name.contains(word)));
    let plain = key.to_lowercase().replace('-', "_");
    let is_slip = known.iter().any(|name| strsim::osa_distance(&plain, name) <= 2);
    is_spelt_as_key(&plain) && is_slip || is_spelt_as_key(key) && !holds_secrets
}

/// Whether to name a key that stands where a section's name belongs. No password is shorter than 8 characters.
pub(super) fn may_name_section(key: &str) -> bool {
    key.len() < 8 || is_spelt_as_key(key)
}

/// The key of a line that is not TOML. Such a line may be a secret with `=` in it, so the key must
/// have two words, and a space after it.
pub(super) fn key_of_line(line: &str) -> Option<&str> {
    let key = line.split_once(" =")?.0.trim();
    (is_spelt_as_key(key) && key.contains('_')).then_some(key)
}

/// One of serde's complaints, less the value that it quotes, however short that is.
pub(super) fn without_value(message: &str) -> String {
    let expected = message.rfind(", expected").map_or("", |start| &message[start..]);
    if message.starts_with("unknown variant") {
        format!("unknown variant ``{expected}")
    } else if message.starts_with("invalid type") || message.starts_with("invalid value") {
        format!("the wrong kind of value{expected}")
    } else {
        message.into()
    }
}
