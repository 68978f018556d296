//! Where to connect and how, as libpq has it: from the URL, then a service file, then the `PG*` variables.

use std::path::PathBuf;

use percent_encoding::percent_decode_str;

use crate::base::{Error, Map, Result};
use crate::shared::after_server_scheme;

/// Each with its variable.
const PARAMETERS: &[(&str, &str)] = &[
    ("host", "PGHOST"),
    ("hostaddr", "PGHOSTADDR"),
    ("port", "PGPORT"),
    ("dbname", "PGDATABASE"),
    ("user", "PGUSER"),
    ("password", "PGPASSWORD"),
    ("passfile", "PGPASSFILE"),
    ("service", "PGSERVICE"),
    ("options", "PGOPTIONS"),
    ("application_name", "PGAPPNAME"),
    ("connect_timeout", "PGCONNECT_TIMEOUT"),
    ("sslmode", "PGSSLMODE"),
    ("sslrootcert", "PGSSLROOTCERT"),
    ("sslcert", "PGSSLCERT"),
    ("sslkey", "PGSSLKEY"),
    ("channel_binding", "PGCHANNELBINDING"),
    ("target_session_attrs", "PGTARGETSESSIONATTRS"),
];
/// They change nothing that is read, and nothing that keeps it safe.
const IGNORED: &[&str] =
    &["client_encoding", "fallback_application_name", "keepalives", "sslcompression", "sslsni", "tcp_user_timeout"];
const DEFAULT_PORT: u16 = 5432;

/// It has no `Debug`, as it may hold a password.
#[derive(Default)]
pub(super) struct Settings(Map<&'static str, String>);

/// Quotes no part of the URL, as a password that was not escaped may be any of them.
pub(super) fn bad_setting(fault: &str) -> Error {
    Error::input(format!("the settings for PostgreSQL {fault}")).with_help(
        "a URL reads postgresql://USER@HOST:PORT/DATABASE?sslmode=require, with other signs escaped as in %40",
    )
}

pub(super) fn in_home(path: &str) -> Option<PathBuf> {
    Some(std::env::home_dir()?.join(path))
}

fn parameter_named(name: &str) -> Option<&'static str> {
    PARAMETERS.iter().map(|own| own.0).find(|&own| own == name)
}

/// The part before the host, and the rest. A sign in a password counts as one of the URL only where it must.
fn split_off_user(text: &str) -> (&str, &str) {
    let starts_parameters =
        |&(at, _): &(usize, &str)| text[at + 1..].split_once('=').and_then(|own| parameter_named(own.0)).is_some();
    let before_parameters = text.match_indices('?').find(starts_parameters).map_or(text, |(at, _)| &text[..at]);
    before_parameters.rfind('@').map_or(("", text), |at| (&text[..at], &text[at + 1..]))
}

fn host_and_port(place: &str) -> (&str, &str) {
    match place.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
        Some((address, rest)) => (address, rest.strip_prefix(':').unwrap_or(rest)),
        None => place.split_once(':').unwrap_or((place, "")),
    }
}

impl Settings {
    pub fn of(url: &str, variable: impl Fn(&str) -> Option<String>) -> Result<Self> {
        let mut this = Self::default();
        this.add_url(after_server_scheme(url).expect("it was recognised by its scheme"))?;
        if let Some(service) = this.get("service").map(str::to_string).or_else(|| variable("PGSERVICE")) {
            this.add_service(
                &service,
                variable("PGSERVICEFILE").map(PathBuf::from).or_else(|| in_home(".pg_service.conf")),
            )?;
        }
        PARAMETERS.iter().for_each(|&(name, own)| this.default_to(name, variable(own)));
        this.default_to("user", variable("USER").or_else(|| variable("USERNAME")).or_else(|| whoami::username().ok()));
        this.default_to("dbname", this.get("user").map(str::to_string));
        Ok(this)
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    fn default_to(&mut self, name: &'static str, value: Option<String>) {
        if let Some(value) = value.filter(|own| !own.is_empty() && self.get(name).is_none()) {
            self.0.insert(name, value);
        }
    }

    fn add_parameter(&mut self, name: &str, value: String) -> Result<()> {
        match parameter_named(name) {
            Some(name) => self.default_to(name, Some(value)),
            None if IGNORED.iter().any(|own| name.starts_with(own)) || (name, &*value) == ("gssencmode", "disable") => {
            }
            None => {
                let known: Vec<&str> = PARAMETERS.iter().map(|own| own.0).collect();
                return Err(
                    bad_setting("have an unknown parameter").with_help(format!("those known are {}", known.join(", ")))
                );
            }
        }
        Ok(())
    }

    fn add_url(&mut self, text: &str) -> Result<()> {
        let decoded = |part: &str| {
            percent_decode_str(part)
                .decode_utf8()
                .map(String::from)
                .map_err(|_| bad_setting("have an escape that is not UTF-8"))
        };
        let (credentials, rest) = split_off_user(text);
        let (rest, parameters) = rest.split_once('?').unwrap_or((rest, ""));
        for parameter in parameters.split('&').filter(|own| !own.is_empty()) {
            let (name, value) =
                parameter.split_once('=').ok_or_else(|| bad_setting("have a parameter with no value"))?;
            self.add_parameter(name, decoded(value)?)?;
        }
        let ((user, password), (places, database)) =
            (credentials.split_once(':').unwrap_or((credentials, "")), rest.split_once('/').unwrap_or((rest, "")));
        let (hosts, ports): (Vec<&str>, Vec<&str>) = places.split(',').map(host_and_port).unzip();
        let (hosts, ports) = (hosts.join(","), if ports.concat().is_empty() { String::new() } else { ports.join(",") });
        let parts = [("user", user), ("password", password), ("host", &hosts), ("port", &ports), ("dbname", database)];
        parts.into_iter().try_for_each(|(name, part)| self.add_parameter(name, decoded(part)?))
    }

    fn add_service(&mut self, service: &str, file: Option<PathBuf>) -> Result<()> {
        let (text, heading) =
            (file.and_then(|own| std::fs::read_to_string(own).ok()).unwrap_or_default(), format!("[{service}]"));
        let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
        lines.find(|&line| line == heading).ok_or_else(|| {
            bad_setting("name a service that is not defined")
                .with_help("define it in PGSERVICEFILE, or in ~/.pg_service.conf")
        })?;
        lines.take_while(|line| !line.starts_with('[')).try_for_each(|line| {
            let (name, value) =
                line.split_once('=').ok_or_else(|| bad_setting("have a line with no `=` in the service file"))?;
            self.add_parameter(name.trim(), value.trim().into())
        })
    }

    /// The hosts to try, each with its port. One that starts with a slash is the folder of a socket.
    pub fn places(&self) -> Result<Vec<(String, u16)>> {
        let port = |text: &str| if text.is_empty() { Ok(DEFAULT_PORT) } else { text.trim().parse() };
        let ports: std::result::Result<Vec<u16>, _> = self.get("port").unwrap_or("").split(',').map(port).collect();
        let ports = ports.map_err(|_| bad_setting("have a port that is no number up to 65535"))?;
        let hosts: Vec<&str> = self.get("host").or(self.get("hostaddr")).unwrap_or("").split(',').collect();
        if ![1, hosts.len()].contains(&ports.len()) {
            return Err(bad_setting("have neither one port, nor one for each host"));
        }
        let local = |port: u16| {
            let has_socket = |folder: &&str| PathBuf::from(format!("{folder}/.s.PGSQL.{port}")).exists();
            ["/var/run/postgresql", "/tmp"].into_iter().find(has_socket).unwrap_or("localhost")
        };
        let placed = hosts.into_iter().zip(ports.iter().copied().cycle());
        Ok(placed.map(|(host, port)| (if host.is_empty() { local(port) } else { host }.into(), port)).collect())
    }

    /// For messages, and for the places of rows.
    pub fn name(&self) -> Result<String> {
        let bracketed = |(host, port): &(String, u16)| {
            if host.contains(':') { format!("[{host}]:{port}") } else { format!("{host}:{port}") }
        };
        let places: Vec<String> = self.places()?.iter().map(bracketed).collect();
        let [user, database] = ["user", "dbname"].map(|name| self.get(name).unwrap_or(""));
        Ok(format!("postgresql://{user}@{}/{database}", places.join(",")))
    }
}

#[cfg(test)]
mod tests {
    use super::Settings;

    fn read(url: &str) -> (String, String) {
        let variables = [("PGHOST", "usual"), ("PGUSER", "bo"), ("PGPASSWORD", "kept"), ("PGPORT", "6000")];
        let settings =
            Settings::of(url, |name| variables.iter().find(|own| own.0 == name).map(|own| own.1.into())).unwrap();
        (settings.name().unwrap().replace("postgresql://", ""), settings.get("password").unwrap().into())
    }

    #[test]
    fn a_url_overrides_the_variables_part_by_part() {
        for (url, name, password) in [
            ("postgresql://", "bo@usual:6000/bo", "kept"),
            ("postgres://ada:p%40ss@db/my%20shop", "ada@db:6000/my shop", "p@ss"),
            ("postgresql+psycopg://ada:a/b?c@d#@db:1/shop", "ada@db:1/shop", "a/b?c@d#"),
            ("postgresql://[::1]:7,other/shop?user=a@b&password=x", "a@b@[::1]:7,other:5432/shop", "x"),
            ("postgresql:///shop?host=%2Fsockets", "bo@/sockets:6000/shop", "kept"),
        ] {
            assert_eq!(read(url), (name.into(), password.into()), "{url}");
        }
    }
}
