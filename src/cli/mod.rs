//! The command line. It is the only part that prints.

mod arguments;
mod commands;
mod console;
mod files;
mod findings;
mod manual;
mod progress;
mod signals;

use std::panic::{self, PanicHookInfo};
use std::process::ExitCode;

use clap::Parser;
use serde_json::Value;

use crate::present::json;
use crate::source::{Diagnostic, one_line};
use arguments::{Arguments, Command, Common};
use commands::{Done, Method};
use console::Console;
use findings::{Findings, Status};

/// Runs the `untime` program on the arguments of the process.
pub fn main() -> ExitCode {
    panic::set_hook(Box::new(report_panic));
    let command = match Arguments::try_parse() {
        Ok(arguments) => arguments.command,
        Err(error) => return report_usage(&error),
    };
    match &command {
        Command::Check { input, engine, certificate, deciding } => {
            let method = Method { engine: *engine, certificates: certificate.as_deref() };
            run(&input.common, |console, findings| commands::check(console, findings, input, deciding, method))
        }
        Command::Crosscheck { input, engines, deciding } => {
            run(&input.common, |console, findings| commands::crosscheck(console, findings, input, deciding, engines))
        }
        Command::Export(exporting) => {
            run(&exporting.input.common, |console, findings| commands::export(console, findings, exporting))
        }
        Command::Inspect { common, .. } => {
            run(common, |console, findings| commands::inspect(console, findings, common))
        }
        Command::Replay(replaying) => {
            run(&replaying.common, |console, findings| commands::replay(console, findings, replaying))
        }
        Command::Verify(verifying) => {
            run(&verifying.common, |console, findings| commands::verify(console, findings, verifying))
        }
        Command::Completions { shell } => print(&manual::completions(*shell)),
        Command::Man => print(&manual::man_page()),
    }
}

/// A panic in an engine comes back as the reason of an `unknown`, so it need not be printed as well.
fn report_panic(panic: &PanicHookInfo) {
    if std::env::var_os("RUST_BACKTRACE").is_some() || std::thread::current().name() == Some("main") {
        Console::quiet().warn(&format!("{panic}\n"));
    }
}

/// With `--json` there is one document, whether or not the command fails.
fn run(common: &Common, command: impl FnOnce(&Console, &mut Findings) -> Done) -> ExitCode {
    let console = Console::new(common);
    let mut findings = Findings::default();
    if let Err(error) = command(&console, &mut findings) {
        findings.status = Status::Failed;
        console.diagnose(&mut findings, error);
    }
    let status = findings.worst_status();
    if common.json {
        console.print_plain(&json::document(&findings.entries, &findings.diagnostics, findings.more));
    }
    console.finish(status).code()
}

fn print(text: &str) -> ExitCode {
    let console = Console::quiet();
    console.print_plain(text);
    console.finish(Status::Fine).code()
}

/// To clap, a request for help or for the version is an error too, but one that goes to standard output.
fn report_usage(error: &clap::Error) -> ExitCode {
    let is_mistake = error.use_stderr();
    if is_mistake && std::env::args_os().any(|argument| argument == "--json") {
        print(&json::document(&[], &[usage_diagnostic(error)], Value::Null));
    }
    let _ = error.print();
    if is_mistake { Status::Failed.code() } else { Status::Fine.code() }
}

fn usage_diagnostic(error: &clap::Error) -> Diagnostic {
    let rendered = error.render().to_string();
    let before_usage = rendered.split("\n\nUsage:").next().unwrap_or_default();
    Diagnostic::error(one_line(before_usage.trim_start_matches("error: ")))
}
