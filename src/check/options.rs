//! How queries are to be decided.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use untime_lp::Solver;

use crate::budget::{GaveUp, Limits, OnProgress, affordable_threads, supervise};
use crate::compile::Compiled;
use crate::engine::{Outcome, Stop, Task};
use crate::semantics::names::SpelledNames;
use crate::tuning::{ShortcutCounts, Tuning};

const MAX_THREADS: usize = 64;

const HOW_TO_GET_NUSMV: &str = "NuSMV was not found; get it from https://nusmv.fbk.eu or run `scripts/get-nusmv` in \
    untime's source, then put it on the search path, or name it with --nusmv or $NUSMV";

/// A way to decide queries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// The fastest way to a definite answer. It needs nothing installed.
    #[default]
    Auto,
    /// Forward zone graph, backward fixpoints and priced zones: every query.
    Zone,
    /// Bisimulation quotient and built-in CTL checker: path queries and TCTL.
    Quotient,
    /// The same quotient, decided by NuSMV.
    Nusmv,
    /// The plain region graph, for small constants: all but `sup`, `inf` and `bounds`.
    Region,
    /// Timed regular expressions and linear programs: duration invariants.
    Lp,
    /// The network itself as SMV, explored by NuSMV: path queries and TCTL.
    NusmvNetwork,
    /// The zone engine's verdict, if an independent checker accepts its certificate: UPPAAL's five forms.
    Certificate,
}

/// What an SMV file holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Encoding {
    /// The graph of the quotient, which untime has explored.
    #[default]
    Quotient,
    /// The processes, variables and clocks, which NuSMV explores.
    Network,
}

/// The solver behind [`Engine::Lp`]. Each of its answers is confirmed in exact arithmetic.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LpSolver {
    /// Built in.
    #[default]
    Microlp,
    /// The program `cbc` on the search path.
    Cbc,
    /// The program `glpsol` on the search path.
    Glpk,
    /// Built in with the cargo feature `highs`.
    Highs,
}

/// Start from `Options::default()` and set fields.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The engine that decides.
    pub engine: Engine,
    /// Whether a witness or counterexample comes with the decision. Errors and violated duration invariants always do.
    pub trace: bool,
    /// All cores if `None`.
    pub threads: Option<usize>,
    /// For each query. Reaching it gives [`Verdict::Unknown`](crate::Verdict::Unknown).
    pub timeout: Option<Duration>,
    /// How far the resident memory of the process may grow during a query; most of what is free if `None`.
    pub memory_mib: Option<u64>,
    /// The NuSMV or nuXmv program; if `None`, `$NUSMV` and then the search path.
    pub nusmv: Option<PathBuf>,
    /// For an export to SMV.
    pub encoding: Encoding,
    /// The solver for linear programs.
    pub lp_solver: LpSolver,
    /// Work stops soon after this is set, and gives [`Verdict::Unknown`](crate::Verdict::Unknown).
    pub interrupt: Option<Arc<AtomicBool>>,
    pub(crate) on_progress: Option<OnProgress>,
    /// The region engine gives up beyond this many regions.
    pub(crate) region_limit: Option<usize>,
    /// Each query that can have a certificate is decided with one, and its decision keeps the file.
    pub(crate) keeps_certificates: bool,
    pub(crate) tuning: Tuning,
}

impl Engine {
    pub(crate) const ALL: [Engine; 8] = [
        Engine::Auto,
        Engine::Zone,
        Engine::Certificate,
        Engine::Quotient,
        Engine::Nusmv,
        Engine::NusmvNetwork,
        Engine::Region,
        Engine::Lp,
    ];

    /// Its name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Engine::Auto => "auto",
            Engine::Zone => "zone",
            Engine::Certificate => "certificate",
            Engine::Quotient => "quotient",
            Engine::Nusmv => "nusmv",
            Engine::NusmvNetwork => "nusmv-network",
            Engine::Region => "region",
            Engine::Lp => "lp",
        }
    }

    /// Never `Auto`.
    pub(crate) fn resolved(self) -> Engine {
        if self == Engine::Auto { Engine::Zone } else { self }
    }
}

impl Encoding {
    pub(crate) const ALL: [Encoding; 2] = [Encoding::Quotient, Encoding::Network];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Encoding::Quotient => "quotient",
            Encoding::Network => "network",
        }
    }
}

impl LpSolver {
    pub(super) fn find(self) -> Outcome<Solver> {
        let missing = |reason: &str| Stop::Unsupported(reason.into());
        match self {
            LpSolver::Microlp => Ok(Solver::Microlp),
            LpSolver::Cbc => {
                Solver::cbc().ok_or_else(|| missing("`cbc` is not on the search path; Debian has it in coinor-cbc"))
            }
            LpSolver::Glpk => {
                Solver::glpk().ok_or_else(|| missing("`glpsol` is not on the search path; Debian has it in glpk-utils"))
            }
            LpSolver::Highs => Solver::highs()
                .ok_or_else(|| missing("this build has no HiGHS; install untime with `--features highs`")),
        }
    }
}

impl Options {
    fn limits(&self) -> Limits {
        Limits {
            timeout: self.timeout,
            memory_mib: self.memory_mib,
            interrupt: self.interrupt.clone(),
            on_progress: self.on_progress.clone(),
        }
    }

    pub(super) fn is_interrupted(&self) -> bool {
        self.limits().is_interrupted()
    }

    pub(super) fn wanted_threads(&self) -> usize {
        let wanted = self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        wanted.clamp(1, MAX_THREADS)
    }

    /// The NuSMV program.
    pub(super) fn find_nusmv(&self) -> Outcome<PathBuf> {
        let found = self.nusmv.clone().or_else(untime_nusmv::find);
        found.ok_or_else(|| Stop::Unsupported(HOW_TO_GET_NUSMV.into()))
    }

    /// Does some work on a model, within the limits.
    pub(super) fn supervised<T: Send>(
        &self,
        model: &Compiled,
        work: impl FnOnce(Task) -> T + Send,
    ) -> Result<T, GaveUp> {
        supervise(&self.limits(), |budget| {
            let is_certified = self.engine == Engine::Certificate;
            work(Task {
                network: &model.network,
                ranges: &model.ranges,
                budget,
                tuning: &self.tuning,
                shortcuts: &ShortcutCounts::default(),
                threads: affordable_threads(self.wanted_threads()),
                wants_run: self.trace || is_certified,
                wants_proof: is_certified,
                assumptions: None,
                stopwatches: &model.network.tested_stopwatches(),
                spelled_names: &SpelledNames::new(self.tuning.search.most_numbered_ways),
            })
        })
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Options")
            .field("engine", &self.engine)
            .field("trace", &self.trace)
            .field("threads", &self.threads)
            .field("timeout", &self.timeout)
            .field("memory_mib", &self.memory_mib)
            .finish_non_exhaustive()
    }
}
