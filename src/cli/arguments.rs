//! The command line's grammar and help. The doc comments on commands and fields are the help texts.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueHint};

use crate::check::{Encoding, Engine, Format, LpSolver, Options};

const EXAMPLES: &str = "\
Examples:
  untime check model.xml                        decide the queries saved in the model
  untime check model.xml -q 'A[] not deadlock' --trace
  untime check model.xml -q 'AG (Train.Near imply AF[<=200] Gate.Down)'
  untime check model.xml -q 'ldi[]{60 <= len}: 20*dur(Burner.Leak) <= len'
  untime crosscheck model.xml model.q --report report.html
  untime export model.xml --index 1 --to smv -o query.smv
  untime inspect model.xml
  untime replay model.xml trace.xtr
  untime verify model.xml proof.cert

Exit code:
  0 all satisfied, 1 some violated, 2 bad input or an error in the model,
  3 some unknown or unsupported, 4 engines disagree";

/// Checks UPPAAL's timed automata: reachability, liveness, nested TCTL and duration invariants
#[derive(Parser)]
#[command(name = "untime", version, after_help = EXAMPLES, max_term_width = 110)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Decide each query
    #[command(after_help = "Examples:
  untime check model.xml model.q
  untime check model.xml -q 'E<> P.Done' -q 'sup: P.x' --trace
  untime check model.xml --index 3 --engine nusmv --timeout 60 --json")]
    Check {
        #[command(flatten)]
        input: Input,
        /// The engine that decides
        #[arg(long, value_name = "E", default_value = "auto", value_parser = one_of(&Engine::ALL, Engine::name))]
        engine: Engine,
        /// Save the certificate of the verdict, for `verify`; with several queries a folder
        #[arg(long, value_name = "PATH")]
        certificate: Option<PathBuf>,
        #[command(flatten)]
        deciding: Deciding,
    },
    /// Decide each query on every engine that can, and compare
    #[command(after_help = "Examples:
  untime crosscheck model.xml
  untime crosscheck model.xml model.q --engines zone,nusmv --report report.html")]
    Crosscheck {
        #[command(flatten)]
        input: Input,
        /// The engines to compare [default: all]
        #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = one_of(&Engine::ALL, Engine::name))]
        engines: Vec<Engine>,
        #[command(flatten)]
        deciding: Deciding,
    },
    /// Write the quotient, the network, or what lies behind a duration invariant, for other tools
    #[command(after_help = "Examples:
  untime export model.xml -q 'A<> P.Done' --to smv -o done.smv
  untime export model.xml --to smv --encoding network -o folder
  untime export model.xml --to dot | dot -Tsvg > quotient.svg")]
    Export(Exporting),
    /// Report sizes, deadlocks, timelocks, Zeno cycles and dead parts
    #[command(after_help = "Example:\n  untime inspect model.xml --json")]
    Inspect {
        #[command(flatten)]
        common: Common,
        /// Accepted for symmetry: the runs are always shown
        #[arg(long, hide = true)]
        trace: bool,
    },
    /// Check that the model has a saved run, and show it with exact delays
    #[command(after_help = "Examples:
  untime replay model.xml trace.xtr --report run.html
  untime check old.xml --trace --json | untime replay new.xml -

Exit code:
  0 the model has the run, 1 it has not, 2 bad input, 3 unknown or unsupported")]
    Replay(Replaying),
    /// Check that a saved certificate proves its verdict on the model
    #[command(after_help = "Example:
  untime check model.xml -q 'A[] not deadlock' --certificate live.cert
  untime verify model.xml live.cert

Exit code:
  0 it proves its verdict, 1 it does not, 2 bad input, 3 unknown or unsupported")]
    Verify(Verifying),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  untime completions bash > ~/.local/share/bash-completion/completions/untime")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    #[command(after_help = "Example:\n  untime man > ~/.local/share/man/man1/untime.1")]
    Man,
}

#[derive(Args)]
pub(super) struct Common {
    /// An UPPAAL XML or XTA file, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub model: PathBuf,
    /// Print one JSON document and nothing else
    #[arg(long)]
    pub json: bool,
    /// Show no progress on standard error
    #[arg(long)]
    pub quiet: bool,
    /// The number of threads [default: all cores]
    #[arg(long, value_name = "N", help_heading = "Limits", value_parser = clap::value_parser!(u32).range(1..))]
    threads: Option<u32>,
    /// The time for each query and engine
    #[arg(long, value_name = "SECONDS", help_heading = "Limits", value_parser = seconds)]
    timeout: Option<Duration>,
    /// The memory for each query and engine [default: 70% of what is free]
    #[arg(long, value_name = "MIB", help_heading = "Limits", value_parser = clap::value_parser!(u64).range(1..))]
    memory: Option<u64>,
}

#[derive(Args)]
pub(super) struct Input {
    #[command(flatten)]
    pub common: Common,
    /// A .q file, or - for standard input [default: the queries saved in the model]
    #[arg(value_hint = ValueHint::FilePath)]
    pub queries: Option<PathBuf>,
    /// A query, in place of those in the files; may be repeated
    #[arg(short, long, value_name = "TEXT", allow_hyphen_values = true)]
    pub query: Vec<String>,
    /// Only the Nth query, counting non-empty ones from 1
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub index: Option<u32>,
}

#[derive(Args)]
pub(super) struct Deciding {
    /// Print each witness or counterexample as a timed run
    #[arg(long)]
    pub trace: bool,
    /// Print how many states each engine needed
    #[arg(long)]
    pub stats: bool,
    /// Write a self-contained HTML report
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// The NuSMV or nuXmv program [default: $NUSMV, then the search path]
    #[arg(long, value_name = "PATH")]
    nusmv: Option<PathBuf>,
    /// The solver of the lp engine
    #[arg(long, value_name = "SOLVER", default_value = "microlp", value_parser = one_of(&SOLVERS, solver_name))]
    lp_solver: LpSolver,
}

#[derive(Args)]
pub(super) struct Exporting {
    #[command(flatten)]
    pub input: Input,
    /// The format
    #[arg(long, value_name = "FORMAT", value_parser = one_of(&Format::ALL, Format::name))]
    pub to: Format,
    /// What an SMV file holds: the graph that untime has explored, or the network for NuSMV to explore
    #[arg(long, value_name = "E", default_value = "quotient", value_parser = one_of(&Encoding::ALL, Encoding::name))]
    pub encoding: Encoding,
    /// A file, or with several queries a folder [default: standard output]
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,
    /// Export the model alone, whatever queries it has
    #[arg(long, conflicts_with_all = ["query", "queries", "index"])]
    pub no_queries: bool,
}

#[derive(Args)]
pub(super) struct Replaying {
    #[command(flatten)]
    pub common: Common,
    /// UPPAAL's .xtr or .uctr, untime's JSON with traces, or - for standard input
    #[arg(value_name = "TRACE", value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// Only the trace of the Nth query in a JSON file
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub index: Option<u32>,
    /// Write a self-contained HTML report
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Accepted for symmetry: the run is always shown
    #[arg(long, hide = true)]
    trace: bool,
}

#[derive(Args)]
pub(super) struct Verifying {
    #[command(flatten)]
    pub common: Common,
    /// A file from `check --certificate`, or - for standard input
    #[arg(value_name = "CERTIFICATE", value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
}

const SOLVERS: [LpSolver; 4] = [LpSolver::Microlp, LpSolver::Cbc, LpSolver::Glpk, LpSolver::Highs];

fn solver_name(solver: LpSolver) -> &'static str {
    match solver {
        LpSolver::Microlp => "microlp",
        LpSolver::Cbc => "cbc",
        LpSolver::Glpk => "glpk",
        LpSolver::Highs => "highs",
    }
}

/// Keeps clap's traits off the library's public types.
fn one_of<T: Copy + Send + Sync>(all: &'static [T], name: fn(T) -> &'static str) -> impl TypedValueParser<Value = T> {
    let names = PossibleValuesParser::new(all.iter().copied().map(name));
    names.map(move |chosen| *all.iter().find(|&&value| name(value) == chosen).expect("clap admits only these names"))
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds > 0.0 => Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)),
        _ => Err("expected a positive number"),
    }
}

impl Common {
    pub fn options(&self) -> Options {
        let threads = self.threads.map(|threads| threads as usize);
        Options { threads, timeout: self.timeout, memory_mib: self.memory, ..Options::default() }
    }
}

impl Deciding {
    pub fn refine(&self, options: Options) -> Options {
        let trace = self.trace || self.report.is_some();
        Options { trace, nusmv: self.nusmv.clone(), lp_solver: self.lp_solver, ..options }
    }
}
