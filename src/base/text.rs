//! Phrases that messages share.

use std::fmt::Display;

/// `1234567` as `1,234,567`.
pub(crate) fn grouped_digits(number: impl Display) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// `1 row`, `2,000 rows`; for nouns with a regular plural.
pub(crate) fn counted(count: impl Display, noun: &str) -> String {
    let count = grouped_digits(count);
    let ending = if count == "1" { "" } else { "s" };
    format!("{count} {noun}{ending}")
}

pub(crate) fn byte_size(bytes: u64) -> String {
    match bytes {
        0..0x10_0000 => format!("{} KiB", bytes >> 10),
        0x10_0000..0x4000_0000 => format!("{} MiB", bytes >> 20),
        _ => format!("{:.1} GiB", bytes as f64 / f64::from(1 << 30)),
    }
}

/// Advice for an unknown name: the nearest known one.
pub(crate) fn suggestion<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    // The distance is quadratic, and a name can be a whole mangled file.
    let folded = |text: &str| text.chars().take(80).collect::<String>().to_lowercase();
    let name = folded(name);
    let nearest = known.into_iter().min_by_key(|other| strsim::damerau_levenshtein(&name, &folded(other)))?;
    Some(format!("the nearest name is `{nearest}`"))
}
