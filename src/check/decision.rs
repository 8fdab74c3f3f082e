//! What became of a query.

use std::time::Duration;

use super::Engine;
use super::trace::Trace;
use crate::certificate::CertificateFile;
use crate::engine::{Answer, Outcome, Stats, Stop};
use crate::network::Network;
use crate::query::Property;
use crate::run::gain::Supremum;
use crate::source::Diagnostic;

/// The answer to a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// It holds.
    Satisfied,
    /// It does not.
    Violated,
    /// A limit was reached, or the engine's method could not tell.
    Unknown,
    /// The query or the model is outside what the engine decides.
    Unsupported,
    /// The query is malformed, or the model has a run-time error.
    Error,
}

/// A verdict, with all that came with it.
#[derive(Clone, Debug)]
pub struct Decision {
    pub(crate) verdict: Verdict,
    pub(crate) engine: Engine,
    pub(crate) value: Option<String>,
    /// The constant of a duration invariant.
    pub(crate) bound: Option<String>,
    /// That constant less the supremum, where the supremum is a number.
    pub(crate) slack: Option<String>,
    pub(crate) reason: Option<String>,
    /// The place of an error.
    pub(crate) cause: Option<Diagnostic>,
    pub(crate) trace: Option<Trace>,
    pub(crate) certificate: Option<CertificateFile>,
    pub(crate) stats: Stats,
    pub(crate) elapsed: Duration,
    pub(crate) warnings: Vec<Diagnostic>,
}

impl Verdict {
    /// Its name in the program's output.
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Satisfied => "satisfied",
            Verdict::Violated => "violated",
            Verdict::Unknown => "unknown",
            Verdict::Unsupported => "unsupported",
            Verdict::Error => "error",
        }
    }

    pub(super) fn of_truth(holds: bool) -> Verdict {
        if holds { Verdict::Satisfied } else { Verdict::Violated }
    }

    pub(crate) fn is_definite(self) -> bool {
        matches!(self, Verdict::Satisfied | Verdict::Violated)
    }
}

impl Decision {
    /// The answer.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The engine that gave it; never [`Engine::Auto`].
    pub fn engine(&self) -> Engine {
        self.engine
    }

    /// The value of `sup`, `inf` or `bounds`, or the supremum of a duration invariant.
    pub fn value(&self) -> Option<&str> {
        self.value.as_deref()
    }

    /// Why the verdict is neither satisfied nor violated.
    pub fn reason(&self) -> Option<&str> {
        self.reason.as_deref()
    }

    /// The witness, the counterexample or the run to an error, as lines of text.
    pub fn trace(&self) -> Option<String> {
        self.trace.as_ref().map(Trace::to_string)
    }

    /// What to know before relying on the verdict, such as that it is vacuous.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    pub(super) fn plain(verdict: Verdict, engine: Engine) -> Decision {
        Decision {
            verdict,
            engine,
            value: None,
            bound: None,
            slack: None,
            reason: None,
            cause: None,
            trace: None,
            certificate: None,
            stats: Stats::default(),
            elapsed: Duration::ZERO,
            warnings: Vec::new(),
        }
    }

    /// The run to a fault is shown only if the network is given.
    pub(super) fn stopped(network: Option<&Network>, engine: Engine, stop: Stop) -> Decision {
        let without_verdict = |verdict, reason| Decision { reason: Some(reason), ..Decision::plain(verdict, engine) };
        match stop {
            Stop::Unknown(reason) => without_verdict(Verdict::Unknown, reason),
            Stop::Unsupported(reason) => without_verdict(Verdict::Unsupported, reason),
            Stop::Fault { fault, run } => Decision {
                trace: network.zip(run).map(|(network, run)| Trace::new(network, &run)),
                cause: Some(fault.clone()),
                ..without_verdict(Verdict::Error, fault.summary())
            },
        }
    }

    pub(super) fn of(network: &Network, property: &Property, engine: Engine, outcome: Outcome) -> Decision {
        let Answer { holds, value, supremum, run, certificate, stats, warnings, .. } = match outcome {
            Ok(answer) => answer,
            Err(stop) => return Decision::stopped(Some(network), engine, stop),
        };
        let mut decision = Decision {
            value,
            trace: run.map(|run| Trace::new(network, &run)),
            certificate,
            stats,
            warnings: warnings.into_iter().map(Diagnostic::warning).collect(),
            ..Decision::plain(Verdict::of_truth(holds), engine)
        };
        if let Property::Duration(invariant) = property
            && let Some(supremum) = supremum
        {
            decision.value = Some(supremum.describe(invariant));
            decision.bound = Some(invariant.bound.to_string());
            if let Supremum::Finite(gain) = supremum {
                decision.slack = Some((invariant.bound - invariant.unscaled(gain)).to_string());
            }
        }
        decision
    }
}
