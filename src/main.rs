//! The `courcelle` command.

/// Tables are many short-lived vectors and a few huge ones, and this allocator is faster at both.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    courcelle::run_command_line()
}
