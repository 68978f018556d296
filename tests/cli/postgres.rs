//! PostgreSQL as a source. `.ci/with-postgres cargo test --test cli -- --ignored` runs the tests that need a server.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::harness::{Folder, finish};

const PASSWORD_IN_URL: &str = "s3cr%40t%2Fw%3Ard";
const STAFF: &str =
    "CREATE TABLE staff(id int, name text); INSERT INTO staff VALUES (1, 'Ada'), (1, 'Ade'), (2, 'Bo');";
const NAMES: &str = "--constraint 'key staff(id)' --query 'SELECT name FROM staff'";

fn variable(name: &str) -> String {
    std::env::var(name).expect("run this under .ci/with-postgres")
}

fn certificate(file: &str) -> String {
    format!("{}/{file}", variable("COURCELLE_TEST_SERVER"))
}

fn psql(database: &str) -> Command {
    // No other server may be written to.
    variable("COURCELLE_TEST_SERVER");
    let mut command = Command::new("psql");
    command.args(["-XAtq", "-v", "ON_ERROR_STOP=1", database]).env("PGCLIENTENCODING", "UTF8");
    command
}

fn execute(database: &str, script: &str) -> String {
    let finished = finish(psql(database).args(["-c", script]));
    assert_eq!(finished.status, Some(0), "{}", finished.err);
    finished.out
}

/// Makes a database, and gives an empty folder and the URL.
fn serve(database: &str, script: &str) -> (Folder, String) {
    execute("postgres", &format!("CREATE DATABASE {database}"));
    execute(database, script);
    (Folder::with(&[]), format!("postgresql:///{database}"))
}

#[test]
#[ignore = "needs a PostgreSQL server; run under .ci/with-postgres"]
fn columns_keep_their_types_whatever_the_server_prefers() {
    let (folder, url) = serve(
        "types",
        r#"ALTER DATABASE types SET DateStyle = German; ALTER DATABASE types SET TimeZone = 'Asia/Tokyo';
        CREATE DOMAIN price AS numeric(30, 2);
        CREATE TABLE t(big int8, exact price, double float8, single real, code text, padded char(4), truth bool, day date,
            instant timestamptz, span interval, bytes bytea, list int[], odd text, nothing text);
        INSERT INTO t VALUES (-9223372036854775808, 12345678901234567890.50, 0.1, 0.1, '1.10', 'é', true, '2020-01-31',
            '2020-01-31 12:00:00+02', '1 day 02:00:00', '\x00ff', '{1,2}', E'a\tb\n\\N', NULL)"#,
    );
    let expected = "-9223372036854775808|12345678901234567890.50|0.1|0.1|1.10|é|true|2020-01-31|\
        2020-01-31 10:00:00+00:00|26:00:00|x'00ff'|{1,2}|a\tb\n\\N|";
    assert_eq!(folder.answers(&url, "SELECT * FROM t"), [expected]);
    let count = |condition: &str| folder.answers(&url, &format!("SELECT day FROM t WHERE {condition}")).len();
    let holding =
        ["truth", "day < '1 Feb 2020'", "instant < '2020-01-31 10:00:01'", "span > '9:00:00'", "nothing IS NULL"];
    assert_eq!(holding.map(count), [1; 5]);
    assert_eq!(["code = '1.1'", "NOT truth", "exact > 12345678901234567890.5"].map(count), [0; 3]);
}

#[test]
#[ignore = "needs a PostgreSQL server; run under .ci/with-postgres"]
fn views_schemas_and_quoted_names_work_and_other_tables_are_not_read() {
    let script = r#"CREATE VIEW broken AS SELECT 1 / (id - 1) FROM staff;
        CREATE MATERIALIZED VIEW seen AS SELECT * FROM staff WHERE id = 2;
        CREATE TABLE "Staff"(name text); INSERT INTO "Staff" VALUES ('Upper');
        CREATE VIEW "a ""b""; c" AS SELECT name AS "Full Name" FROM seen;
        CREATE SCHEMA hr; CREATE TABLE hr.staff(id int, name text); INSERT INTO hr.staff VALUES (7, 'Cy'), (7, 'Di')"#;
    let (folder, url) = serve("names", &format!("{STAFF} {script}"));
    let keyed = format!("{url} --constraint 'key staff(id)'");
    for (query, expected) in [
        ("SELECT name FROM STAFF", &["Bo"][..]),
        ("SELECT public.staff.name FROM public.staff", &["Bo"]),
        (r#"SELECT name FROM "Staff""#, &["Upper"]),
        (r#"SELECT "Full Name" FROM "a ""b""; c""#, &["Bo"]),
        ("SELECT name FROM hr.staff", &["Cy", "Di"]),
    ] {
        assert_eq!(folder.answers(&keyed, query), expected, "{query}");
    }
    for key in ["key hr.staff(id)", "ALTER TABLE hr.staff ADD PRIMARY KEY (id)", "fd hr.staff: id -> name"] {
        assert_eq!(folder.answers(&format!("{url} --constraint '{key}'"), "SELECT name FROM hr.staff"), [""; 0]);
    }
    assert_eq!(folder.answers(&format!("seen={url}"), "q(N) :- seen(_, N)"), ["Bo"]);
    folder.write("a.cqa", format!("load staff from \"{url}\". key staff(id)."));
    assert_eq!(folder.json("cqa count a.cqa")["repairs"], "2");
    folder.text(&format!("cqa clean {keyed} --out clean"));
    assert_eq!(folder.read("clean/staff.csv"), "id,name\n1,Ada\n2,Bo\n");
    folder.fails(&format!("cqa certain {url} --query 'SELECT * FROM broken'"), 2, &["`broken`", "division by zero"]);
    folder.fails(
        &format!("cqa certain {url} --query 'SELECT * FROM staf'"),
        2,
        &["unknown relation `staf`", "nearest name"],
    );
    folder.fails(
        &format!("cqa count {url} --constraint 'key sales.staff(id)'"),
        2,
        &["unknown relation `sales.staff`"],
    );
    folder.fails(&format!("cqa count absent={url}"), 2, &["unknown PostgreSQL table `absent`"]);
}

#[test]
#[ignore = "needs a PostgreSQL server; run under .ci/with-postgres"]
fn all_tables_are_of_one_snapshot_that_cannot_write() {
    let script = "CREATE VIEW gate AS SELECT 2 AS id FROM pg_advisory_lock_shared(1);
        CREATE SEQUENCE turns; CREATE VIEW writer AS SELECT nextval('turns')";
    let (folder, url) = serve("snapshot", &format!("{STAFF} {script}"));
    let await_locks = |count: &str| {
        let locks = "SELECT count(*) FROM pg_locks JOIN pg_database d ON d.oid = database AND datname = 'snapshot' \
            WHERE locktype = 'advisory'";
        let pause = |_: &i32| std::thread::sleep(Duration::from_millis(20));
        assert!((0..1000).inspect(pause).any(|_| execute("snapshot", locks).trim() == count));
    };
    let mut holder = psql("snapshot").stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    writeln!(holder.stdin.as_ref().unwrap(), "SELECT pg_advisory_lock(1);").unwrap();
    await_locks("1");
    folder.fails(&format!("cqa certain {url} --query 'SELECT * FROM gate' --timeout 1"), 3, &["time limit"]);
    await_locks("1");
    std::thread::scope(|scope| {
        let run = scope
            .spawn(|| folder.answers(&format!("gate={url} staff={url}"), "SELECT name FROM gate NATURAL JOIN staff"));
        await_locks("2");
        execute("snapshot", "UPDATE staff SET name = 'Later'");
        holder.wait().unwrap();
        assert_eq!(run.join().unwrap(), ["Bo"]);
    });
    folder.fails(&format!("cqa certain {url} --query 'SELECT * FROM writer'"), 2, &["read-only"]);
}

/// A port that passes one connection on to the server, and cuts it after so many bytes of replies.
fn cutting_after(bytes: u64) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    std::thread::spawn(move || {
        let client = listener.accept().unwrap().0;
        let server = TcpStream::connect(format!("127.0.0.1:{}", variable("PGPORT"))).unwrap();
        std::thread::scope(|scope| {
            scope.spawn(|| std::io::copy(&mut &client, &mut &server));
            _ = std::io::copy(&mut (&server).take(bytes), &mut &client);
            [&client, &server].iter().for_each(|own| _ = own.shutdown(Shutdown::Both));
        });
    });
    port
}

#[test]
#[ignore = "needs a PostgreSQL server; run under .ci/with-postgres"]
fn a_connection_that_drops_gives_no_answer() {
    let (folder, url) = serve(
        "dropping",
        "CREATE TABLE long AS SELECT generate_series(100000, 199999) AS id;
        CREATE VIEW fatal AS SELECT id FROM long WHERE CASE WHEN id = 150000 THEN pg_terminate_backend(pg_backend_pid()) ELSE true END",
    );
    let cut = |bytes, mode| format!("'postgresql://127.0.0.1:{}/dropping?sslmode={mode}'", cutting_after(bytes));
    assert_eq!(folder.answers(&cut(u64::MAX, "require"), "SELECT id FROM long").len(), 100_000);
    for (input, table) in [(url, "fatal"), (cut(120_000, "disable"), "long"), (cut(300_007, "require"), "long")] {
        let finished = folder.run(&format!("cqa certain {input} --query 'SELECT COUNT(*) FROM {table}'"));
        assert_eq!((finished.status, &*finished.out), (Some(2), ""));
        assert!(
            finished.err.contains(&format!("`{table}`, after")) && finished.err.contains("connection"),
            "{}",
            finished.err
        );
    }
}

#[test]
#[ignore = "needs a PostgreSQL server; run under .ci/with-postgres"]
fn each_mode_of_tls_checks_what_it_promises() {
    let script = "CREATE VIEW own AS SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid();
        CREATE ROLE certified LOGIN; GRANT SELECT ON own TO certified";
    let (folder, _) = serve("tls", script);
    let url = |host: &str, mode: &str, root: &str| {
        let root = if root.is_empty() { String::new() } else { certificate(root) };
        format!("'postgresql://{host}/tls?hostaddr=127.0.0.1&sslmode={mode}&sslrootcert={root}'")
    };
    let own_certificate =
        format!("require&sslcert={}&sslkey={}", certificate("certified.crt"), certificate("certified.key"));
    for (input, is_encrypted) in [
        (url("localhost", "disable", ""), "false"),
        (url("localhost", "prefer", ""), "true"),
        (url("localhost", "require", ""), "true"),
        (url("127.0.0.1", "verify-ca", "authority.crt"), "true"),
        (url("localhost", "verify-full&channel_binding=require", "authority.crt"), "true"),
        (url("certified@localhost", &own_certificate, ""), "true"),
    ] {
        assert_eq!(folder.answers(&input, "SELECT ssl FROM own"), [is_encrypted], "{input}");
    }
    for input in [
        url("127.0.0.1", "verify-full", "authority.crt"),
        url("localhost", "verify-full", ""),
        url("localhost", "verify-ca", "stranger.crt"),
        url("localhost", "require", "stranger.crt"),
        url("certified@localhost", "require", ""),
    ] {
        folder.fails(&format!("cqa count {input}"), 2, &["cannot connect", "certificate"]);
    }
}

#[test]
#[ignore = "needs a PostgreSQL server; run under .ci/with-postgres"]
fn a_password_is_used_and_never_shown() {
    let (folder, _) = serve("secrets", STAFF);
    let url = |password: &str, database: &str| format!("postgresql://tester:{password}@127.0.0.1/{database}");
    let run = |arguments: String| {
        let finished =
            finish(folder.command(&arguments).env_remove("PGPASSWORD").env("PGPASSFILE", folder.path("absent")));
        (finished.status, finished.out + &finished.err)
    };
    let right = url(PASSWORD_IN_URL, "secrets");
    folder.write("a.cqa", format!("load staff from \"{right}\". key staff(id)."));
    for (arguments, status, phrase) in [
        (format!("cqa certain {right} {NAMES} --report a.html --stats"), 0, "Bo"),
        (format!("cqa conflicts {} {NAMES}", url("s3cr@t/w:rd", "secrets")), 0, "postgresql://tester@127.0.0.1"),
        ("cqa clean a.cqa --out clean --report b.html --explain --json".into(), 0, "Ade"),
        (format!("cqa count {}", url("s3cr-wrong", "secrets")), 2, "password authentication failed"),
        (format!("cqa count {}", url("", "secrets")), 2, "PGPASSWORD"),
        (format!("cqa count {}", url(PASSWORD_IN_URL, "absent")), 2, "database \"absent\" does not exist"),
    ] {
        let (found, text) = run(arguments);
        assert!(found == Some(status) && text.contains(phrase) && !text.contains("s3cr"), "{text}");
    }
    let written = folder.path("clean").read_dir().unwrap().map(|own| own.unwrap().path());
    for file in written.chain(["a.html", "b.html"].map(|name| folder.path(name))) {
        assert!(!std::fs::read_to_string(file).unwrap().contains("s3cr"));
    }
}

#[test]
fn a_refused_connection_or_a_misplaced_url_shows_no_password() {
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let (folder, url) = (Folder::with(&[("t.csv", "a\n1")]), format!("postgresql://ada:s3cr3t@127.0.0.1:{port}/shop"));
    folder.write("a.cqa", format!("load t from \"{url}\"."));
    folder.write("b.cqa", format!("load t from {url}."));
    for (arguments, phrase) in [
        (format!("cqa count {url}"), "cannot connect to postgresql://ada@127.0.0.1"),
        (format!("cqa count t={url}"), "refused"),
        (format!("cqa count 'postgres://127.0.0.1:{port}/shop?password=s3cr3t'"), "refused"),
        (format!("cqa count '{url}?colour=red'"), "unknown parameter"),
        (format!("cqa count {}", url.replace("postgresql", "postgersql")), "cannot read"),
        ("cqa count 'host=127.0.0.1 password=s3cr3t'".into(), "cannot read"),
        ("cqa count a.cqa".into(), "a.cqa:1"),
        ("cqa count b.cqa".into(), "b.cqa:1"),
        (format!("cqa count t.csv --dcs {url}"), "cannot read"),
        (format!("cqa count t.csv --engine {url}"), "invalid value"),
        (format!("cqa {url}"), "unrecognized"),
        (format!("td compute {url}"), "cannot read"),
    ] {
        let finished = folder.run(&arguments);
        let is_clear = finished.status == Some(2) && finished.err.contains(phrase);
        assert!(is_clear && !finished.err.contains("s3cr3t"), "{arguments}\n{}", finished.err);
    }
    assert!(!format!("{:?}", courcelle::Instance::builder().file(&url)).contains("s3cr3t"));
}
