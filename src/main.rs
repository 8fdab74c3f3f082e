//! The `untime` program.

fn main() -> std::process::ExitCode {
    untime::run_command_line()
}
