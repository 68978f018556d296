//! The `courcelle` command.

/// Compiled here too, where the library's private items are out of reach, so that it can use only public ones.
/// The copy that runs is the library's, since `run_command_line` is released.
#[expect(dead_code)]
mod cli;
#[allow(dead_code, unused_imports)]
mod shared;

/// Tables are many short-lived vectors and a few huge ones, and this allocator is faster at both.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    courcelle::run_command_line()
}
