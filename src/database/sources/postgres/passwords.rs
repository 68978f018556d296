//! The password file, `~/.pgpass`.

use std::path::{Path, PathBuf};

use super::settings::{Settings, in_home};

/// A backslash makes the next sign an ordinary one. `None` is a star that matches anything.
fn fields(line: &str) -> Vec<Option<String>> {
    let (mut fields, mut letters) = (vec![(String::new(), false)], line.chars());
    while let Some(letter) = letters.next() {
        let last = fields.last_mut().expect("there is a first");
        match letter {
            ':' => fields.push(Default::default()),
            '\\' => *last = (format!("{}{}", last.0, letters.next().unwrap_or('\\')), true),
            _ => last.0.push(letter),
        }
    }
    fields.into_iter().map(|(text, is_escaped)| (is_escaped || text != "*").then_some(text)).collect()
}

fn password_in(text: &str, wanted: [&str; 4]) -> Option<String> {
    let fits = |own: &Vec<Option<String>>| {
        own.len() > 4
            && own.iter().zip(wanted).all(|(field, wanted)| field.as_ref().is_none_or(|field| field == wanted))
    };
    let mut line = text.lines().filter(|line| !line.starts_with('#')).map(fields).find(fits)?;
    Some(line.swap_remove(4).unwrap_or("*".into()))
}

#[cfg(unix)]
fn is_private(file: &Path) -> bool {
    use std::os::unix::fs::PermissionsExt;
    file.metadata().is_ok_and(|own| own.permissions().mode() & 0o077 == 0)
}

#[cfg(not(unix))]
fn is_private(_: &Path) -> bool {
    true
}

/// That of the settings, or else the one that the file has for this host.
pub(super) fn password_for(
    settings: &Settings,
    (host, port): &(String, u16),
    warnings: &mut Vec<String>,
) -> Option<String> {
    if let Some(given) = settings.get("password") {
        return Some(given.into());
    }
    let file = settings.get("passfile").map(PathBuf::from).or_else(|| in_home(".pgpass"))?;
    let text = std::fs::read_to_string(&file).ok()?;
    if !is_private(&file) {
        warnings.push(format!("{} is not used, as others may read it; `chmod 600` mends that", file.display()));
        return None;
    }
    let (port, database, user) = (port.to_string(), settings.get("dbname")?, settings.get("user")?);
    let hosts = [&**host].into_iter().chain(host.starts_with('/').then_some("localhost"));
    hosts.into_iter().find_map(|host| password_in(&text, [host, &port, database, user]))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_first_line_that_fits_gives_the_password() {
        let text = "#*:*:*:*:no\ndb:1:\\*:ada:no\n\\:\\:1:*:shop:*:a\\:b\\\\\n*:*:*:ada:last\r\n";
        assert_eq!(super::password_in(text, ["::1", "1", "shop", "ada"]).unwrap(), "a:b\\");
        assert_eq!(super::password_in(text, ["db", "1", "shop", "ada"]).unwrap(), "last");
        assert_eq!(super::password_in(text, ["db", "1", "shop", "bo"]), None);
    }
}
