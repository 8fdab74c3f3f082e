//! The command line. It is the only part that prints.

mod arguments;
mod commands;
mod console;
mod files;
mod manual;
mod signals;

use std::process::ExitCode;

use clap::Parser;
use serde_json::Value;

use crate::check::Verdict;
use crate::check::crosscheck::Agreement;
use crate::present::{Entry, json};
use crate::source::Diagnostic;
use arguments::{Arguments, Command, Common};
use console::Console;

/// In the order in which one overrides another.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    #[default]
    Fine,
    Violated,
    Undecided,
    Failed,
    Disagreed,
}

impl Status {
    fn of(verdict: Verdict) -> Status {
        match verdict {
            Verdict::Satisfied => Status::Fine,
            Verdict::Violated => Status::Violated,
            Verdict::Unknown | Verdict::Unsupported => Status::Undecided,
            Verdict::Error => Status::Failed,
        }
    }

    fn of_entry(entry: &Entry) -> Status {
        match entry.engines {
            None => Status::of(entry.decision.verdict),
            Some((Agreement::Agreed, _)) => Status::Fine,
            Some((Agreement::Disagreed, _)) => Status::Disagreed,
            Some((Agreement::Unconfirmed, _)) => Status::of(entry.decision.verdict).max(Status::Undecided),
        }
    }

    fn code(self) -> ExitCode {
        ExitCode::from(match self {
            Status::Fine => 0,
            Status::Violated => 1,
            Status::Failed => 2,
            Status::Undecided => 3,
            Status::Disagreed => 4,
        })
    }
}

/// All that a command has found out so far.
#[derive(Default)]
struct Findings {
    entries: Vec<Entry>,
    diagnostics: Vec<Diagnostic>,
    /// Further fields of the JSON document.
    more: Value,
    status: Status,
}

/// Runs the `untime` program on the arguments of the process.
pub fn main() -> ExitCode {
    // A panic in an engine comes back as the reason of an `unknown`, so it need not be printed as well.
    std::panic::set_hook(Box::new(|panic| {
        if std::env::var_os("RUST_BACKTRACE").is_some() || std::thread::current().name() == Some("main") {
            Console::new(false, true).warn(&format!("{panic}\n"));
        }
    }));
    let command = match Arguments::try_parse() {
        Ok(arguments) => arguments.command,
        Err(error) => return refuse_usage(&error),
    };
    match &command {
        Command::Check { input, engine, deciding } => {
            run(&input.common, |console, findings| commands::check(console, findings, input, deciding, *engine))
        }
        Command::Crosscheck { input, engines, deciding } => {
            run(&input.common, |console, findings| commands::crosscheck(console, findings, input, deciding, engines))
        }
        Command::Export { input, to, output, no_queries } => run(&input.common, |console, findings| {
            commands::export(console, findings, input, *to, output.as_deref(), *no_queries)
        }),
        Command::Inspect { common, .. } => {
            run(common, |console, findings| commands::inspect(console, findings, common))
        }
        Command::Replay(replaying) => {
            run(&replaying.common, |console, findings| commands::replay(console, findings, replaying))
        }
        Command::Completions { shell } => print(&manual::completions(*shell)),
        Command::Man => print(&manual::man_page()),
    }
}

fn run(common: &Common, command: impl FnOnce(&Console, &mut Findings) -> Result<(), Diagnostic>) -> ExitCode {
    let (console, mut findings) = (Console::new(common.json, common.quiet), Findings::default());
    if let Err(error) = command(&console, &mut findings) {
        findings.status = Status::Failed;
        console.diagnose(&mut findings, error);
    }
    let status = findings.entries.iter().map(Status::of_entry).fold(findings.status, Status::max);
    if common.json {
        console.print_plain(&json::document(&findings.entries, &findings.diagnostics, findings.more));
    }
    console.finish(status).code()
}

fn print(text: &str) -> ExitCode {
    let console = Console::new(false, true);
    console.print_plain(text);
    console.finish(Status::Fine).code()
}

fn refuse_usage(error: &clap::Error) -> ExitCode {
    if error.use_stderr() && std::env::args_os().any(|argument| argument == "--json") {
        let message = error.render().to_string();
        let message = message.split("\n\nUsage:").next().unwrap_or_default().trim_start_matches("error: ");
        print(&json::document(&[], &[Diagnostic::error(crate::source::one_line(message))], Value::Null));
    }
    let _ = error.print();
    if error.use_stderr() { Status::Failed.code() } else { Status::Fine.code() }
}
