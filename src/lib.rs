//! A model checker for UPPAAL's timed automata: reachability and liveness, nested TCTL, linear duration invariants,
//! and export to NuSMV.
//!
//! ```
//! use untime::{Format, Model, Options, Query, Verdict};
//!
//! let lamp = "clock x;
//!     process Lamp() {
//!         state Off, On { x <= 5 };
//!         init Off;
//!         trans Off -> On { guard x >= 15; assign x = 0; }, On -> Off { assign x = 0; };
//!     }
//!     system Lamp;";
//! let model = Model::parse("lamp.xta", lamp.as_bytes())?;
//! let options = Options::default();
//!
//! let goes_off = Query::new("AG (Lamp.On imply AF[<=5] Lamp.Off)");
//! assert_eq!(model.check(&goes_off, &options).verdict(), Verdict::Satisfied);
//!
//! let duty = model.check(&Query::new("ldi[]{len <= 100}: dur(Lamp.On) <= 20"), &options);
//! assert_eq!((duty.verdict(), duty.value()), (Verdict::Violated, Some("25")));
//!
//! let smv = model.export(Some(&goes_off), Format::Smv, &options)?;
//! assert!(smv.contains("CTLSPEC"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod analysis;
mod budget;
mod certificate;
mod check;
mod cli;
mod clock;
mod compile;
mod dbm;
mod engine;
mod linear;
mod lint;
mod network;
mod present;
mod query;
mod recording;
mod run;
mod semantics;
mod tuning;

// It sets the tuning, which is no part of the public interface, and so is compiled as a part of this crate.
#[cfg(test)]
#[path = "../tests/comparison/mod.rs"]
mod comparison;

use untime_syntax::{source, syntax};

pub use check::{Decision, Encoding, Engine, ExportError, Format, LpSolver, Model, Options, Query, Verdict};
pub use untime_syntax::Diagnostic;

/// The `untime` program. It is not part of the library's interface.
#[doc(hidden)]
pub use cli::main as run_command_line;
