//! The `courcelle` command.

fn main() -> std::process::ExitCode {
    courcelle::run_command_line()
}
