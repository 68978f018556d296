//! The command line: the only code that prints or exits. It is a client of the public API.

mod arguments;
mod common_arguments;
mod cqa;
mod cqa_arguments;
mod cqa_cells;
mod cqa_clean;
mod cqa_files;
mod cqa_inspect;
mod cqa_statistics;
mod diagnostic;
mod failure;
mod files;
mod mso;
mod output;
mod restart;
mod stderr;
mod td;
mod units;
mod watchdog;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use courcelle::Monitor;

use self::arguments::{Arguments, Command};
use self::failure::Outcome;
use self::output::Output;
use crate::shared::without_passwords;

/// Runs the `courcelle` command on the process's arguments.
#[doc(hidden)]
pub fn run_command_line() -> ExitCode {
    restart::with_small_reserves();
    let arguments = parse_arguments();
    let outcome = match Monitor::start(arguments.options()) {
        Ok(monitor) => watchdog::watch(&monitor, || run(&arguments, &monitor)),
        Err(error) => Err(error.into()),
    };
    outcome.map_or_else(|failure| diagnostic::report(&failure).into(), |()| ExitCode::SUCCESS)
}

/// Clap quotes a wrong argument, so it is shown one with no password.
fn parse_arguments() -> Arguments {
    Arguments::try_parse().unwrap_or_else(|error| {
        let masked = std::env::args_os()
            .map(|own| own.to_str().map_or(own.clone(), |text| without_passwords(text).into_owned().into()));
        Arguments::try_parse_from(masked).err().unwrap_or(error).exit()
    })
}

fn run(arguments: &Arguments, monitor: &Monitor) -> Outcome {
    monitor.check()?;
    let mut output = Output::new(&arguments.common, monitor);
    let outcome = match &arguments.command {
        Command::Cqa(command) => cqa::run(command, &mut output),
        Command::Mso(command) => mso::run(command, &mut output),
        Command::Td(command) => td::run(command, &mut output),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "courcelle", &mut script);
            output.document("script", &String::from_utf8_lossy(&script))
        }
    };
    output.relay_warnings();
    outcome.and_then(|()| output.finish())
}
