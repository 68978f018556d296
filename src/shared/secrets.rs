//! Keeps the passwords in connection URLs out of whatever is shown.

use std::borrow::Cow;
use std::ops::Range;

/// What follows `postgresql://`, `postgres://`, or SQLAlchemy's `postgresql+driver://`.
pub(crate) fn after_server_scheme(text: &str) -> Option<&str> {
    let (scheme, rest) = text.split_once("://")?;
    let family = scheme.strip_prefix("jdbc:").unwrap_or(scheme).split('+').next()?;
    ["postgresql", "postgres"].iter().any(|known| family.eq_ignore_ascii_case(known)).then_some(rest)
}

/// Takes what follows `://`. A password that was not escaped may hold any sign, so it runs to the last `@`.
fn password_before_host(rest: &str) -> Option<Range<usize>> {
    let line = rest.split('\n').next()?;
    let word = line.split(char::is_whitespace).next()?;
    let start = word.find(':')? + 1;
    let after_port = word[start..].trim_start_matches(|letter: char| letter.is_ascii_digit());
    let is_port =
        after_port.len() < word.len() - start && after_port.chars().next().is_none_or(|own| "/?,\":".contains(own));
    Some(start..start + if is_port { word } else { line }[start..].rfind('@')?)
}

/// The text with stars for each password, byte for byte, so that places in it stay as they are.
pub(crate) fn without_passwords(text: &str) -> Cow<'_, str> {
    let shifted = |start: usize, own: Range<usize>| start + own.start..start + own.end;
    let in_urls = text.match_indices("://").filter_map(|(at, _)| {
        // Any scheme will do, as a misspelt one leads to an error that quotes it.
        Some(shifted(at + 3, password_before_host(&text[at + 3..text.floor_char_boundary(at + 2_000)])?))
    });
    let is_query = !text.contains("://") && ["WHERE ", "where "].iter().any(|word| text.contains(word));
    let as_parameters = text.match_indices("password=").filter(|_| !is_query).map(|(at, name)| {
        let rest = &text[at + name.len()..];
        shifted(at + name.len(), 0..rest.find(['&', '"', '\n']).unwrap_or(rest.len()))
    });
    let mut masked = Cow::Borrowed(text);
    for secret in in_urls.chain(as_parameters) {
        masked.to_mut().replace_range(secret.clone(), &"*".repeat(secret.len()));
    }
    masked
}

#[cfg(test)]
mod tests {
    use super::without_passwords;

    #[test]
    fn passwords_go_and_the_rest_stays() {
        for (text, masked) in [
            ("postgresql://ada:sé@/ x?@db:5432/shop", "postgresql://ada:********@db:5432/shop"),
            ("load t from \"postgres://a:12/3@h\".", "load t from \"postgres://a:****@h\"."),
            ("postgres://h/shop?password=a b&user=c", "postgres://h/shop?password=***&user=c"),
            ("postgresql://ada@db:5432/shop: no row has a@b", "postgresql://ada@db:5432/shop: no row has a@b"),
        ] {
            assert_eq!(without_passwords(text), masked);
        }
    }
}
