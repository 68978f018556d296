//! A connection on which no wait outlasts the budget.

use std::error::Error as _;
use std::time::Duration;

use tokio::runtime::Runtime;
use tokio::time::timeout;
use tokio_postgres::config::{ChannelBinding, SslMode, TargetSessionAttrs};
use tokio_postgres::error::SqlState;
use tokio_postgres::{Client, Config};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::passwords::password_for;
use super::settings::{Settings, bad_setting};
use super::tls;
use crate::base::{Budget, Error, Result};

const POLL: Duration = Duration::from_millis(50);
/// The client's own default is to wait for ever.
const CONNECT_SECONDS: u64 = 30;
/// A peer that has vanished is noticed after a few times this.
const KEEPALIVE: Duration = Duration::from_secs(10);

pub(super) type Served<T> = std::result::Result<T, tokio_postgres::Error>;

/// What the server said, or what went wrong on the way to it.
pub(super) fn cause_of(error: &tokio_postgres::Error) -> String {
    match (error.as_db_error(), error.source()) {
        (Some(reply), _) => reply.message().into(),
        (None, Some(source)) => format!("{error}: {source}"),
        (None, None) => error.to_string(),
    }
}

/// Its end does not wait for a name server.
struct Reactor(Option<Runtime>);

impl Drop for Reactor {
    fn drop(&mut self) {
        self.0.take().into_iter().for_each(Runtime::shutdown_background);
    }
}

impl Reactor {
    fn runtime(&self) -> &Runtime {
        self.0.as_ref().expect("it is not dropped")
    }

    fn wait<T>(&self, work: impl Future<Output = T>, budget: &Budget) -> Result<T> {
        self.runtime().block_on(async {
            let mut work = std::pin::pin!(work);
            loop {
                match timeout(POLL, &mut work).await {
                    Ok(outcome) => return Ok(outcome),
                    Err(_) => budget.check()?,
                }
            }
        })
    }
}

pub(super) struct Connection {
    pub client: Client,
    tls: MakeRustlsConnect,
    reactor: Reactor,
}

fn config_of(settings: &Settings) -> Result<Config> {
    let mut config = Config::new();
    config.user(settings.get("user").ok_or_else(|| bad_setting("name no user"))?);
    config.dbname(settings.get("dbname").unwrap_or_default());
    config.application_name(settings.get("application_name").unwrap_or("courcelle"));
    config.keepalives_idle(KEEPALIVE).keepalives_interval(KEEPALIVE).keepalives_retries(3);
    settings.get("options").into_iter().for_each(|options| _ = config.options(options));
    config.channel_binding(match settings.get("channel_binding").unwrap_or("prefer") {
        "disable" => ChannelBinding::Disable,
        "prefer" => ChannelBinding::Prefer,
        "require" => ChannelBinding::Require,
        _ => return Err(bad_setting("have a channel_binding other than disable, prefer or require")),
    });
    config.target_session_attrs(match settings.get("target_session_attrs").unwrap_or("any") {
        "any" | "prefer-standby" => TargetSessionAttrs::Any,
        "read-write" | "primary" => TargetSessionAttrs::ReadWrite,
        "read-only" | "standby" => TargetSessionAttrs::ReadOnly,
        _ => return Err(bad_setting("have an unknown target_session_attrs")),
    });
    Ok(config)
}

fn patience_of(settings: &Settings) -> Result<Duration> {
    match settings.get("connect_timeout").map_or(Ok(CONNECT_SECONDS), str::parse) {
        Ok(0) => Ok(Duration::MAX),
        Ok(seconds) => Ok(Duration::from_secs(seconds)),
        Err(_) => Err(bad_setting("have a connect_timeout that is no number of seconds")),
    }
}

/// Where TLS is only preferred, and the handshake or the server's rules stand against it, it goes without.
async fn connect(mut config: Config, tls: MakeRustlsConnect) -> Served<Client> {
    let is_against_tls = |error: &tokio_postgres::Error| {
        error.code() == Some(&SqlState::INVALID_AUTHORIZATION_SPECIFICATION) || error.to_string().contains("TLS")
    };
    let (client, traffic) = match config.connect(tls.clone()).await {
        Err(first) if config.get_ssl_mode() == SslMode::Prefer && is_against_tls(&first) => {
            config.ssl_mode(SslMode::Disable).connect(tls).await.map_err(|_| first)?
        }
        other => other?,
    };
    // Its failure reaches whoever waits for a reply.
    tokio::spawn(traffic);
    Ok(client)
}

impl Connection {
    /// To the first of the hosts that takes it.
    pub fn open(settings: &Settings, warnings: &mut Vec<String>, budget: &Budget) -> Result<Self> {
        let (common, (need, tls), patience) = (config_of(settings)?, tls::connector(settings)?, patience_of(settings)?);
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        let reactor =
            Reactor(Some(runtime.map_err(|cause| Error::limit(format!("cannot start a connection: {cause}")))?));
        let (mut addresses, mut causes) =
            (settings.get("hostaddr").into_iter().flat_map(|own| own.split(',')), Vec::new());
        for place in settings.places()? {
            let mut config = common.clone();
            config.host(&place.0).port(place.1).ssl_mode(if place.0.starts_with('/') {
                SslMode::Disable
            } else {
                need
            });
            if let Some(address) = addresses.next() {
                config.hostaddr(address.parse().map_err(|_| bad_setting("have a hostaddr that is no IP address"))?);
            }
            password_for(settings, &place, warnings).into_iter().for_each(|password| _ = config.password(password));
            match reactor.wait(async { timeout(patience, connect(config, tls.clone())).await }, budget)? {
                Ok(Ok(client)) => return Ok(Self { client, tls, reactor }),
                Ok(Err(error)) => causes.push(cause_of(&error)),
                Err(_) => causes.push(format!("no answer within {} s", patience.as_secs())),
            }
        }
        let error = Error::input(format!("cannot connect to {}: {}", settings.name()?, causes.join("; ")));
        let lacks_password = error.message().contains("password");
        Err(error.with_optional_help(
            lacks_password.then(|| "give the password in PGPASSWORD, in ~/.pgpass or in the URL".into()),
        ))
    }

    /// If the budget ends the wait, the server is asked to stop too.
    pub fn wait<T>(&self, work: impl Future<Output = T>, budget: &Budget) -> Result<T> {
        self.reactor.wait(work, budget).inspect_err(|_| {
            let (token, tls) = (self.client.cancel_token(), self.tls.clone());
            _ = self.reactor.runtime().block_on(async { timeout(2 * POLL, token.cancel_query(tls)).await });
        })
    }
}
