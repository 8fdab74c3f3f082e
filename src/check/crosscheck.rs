//! One query on every engine that takes it, and whether they agree.

use std::time::Duration;

use super::loading::Prepared;
use super::{Decision, Engine, Model, Options, Query, Verdict};
use crate::query::Property;
use crate::source::Diagnostic;

pub(crate) const DEFAULT_ENGINES: [Engine; 5] =
    [Engine::Zone, Engine::Quotient, Engine::Nusmv, Engine::Region, Engine::Lp];

/// Without `--timeout`: the time of each engine until one has decided.
const FIRST_TURN: Duration = Duration::from_secs(120);
/// After that each gets this many times as long as the fastest took, and at least `SHORTEST_TURN`.
const PATIENCE: u32 = 20;
const SHORTEST_TURN: Duration = Duration::from_secs(15);
const MAX_REGIONS: usize = 300_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Agreement {
    /// At least two engines decided, and all alike.
    Agreed,
    Disagreed,
    /// Fewer than two decided, or the query ended in an error.
    Unconfirmed,
}

pub(crate) struct CrossCheck {
    /// What the engines say together.
    pub joint: Decision,
    pub comparison: Comparison,
}

/// How the engines compare, and what each said.
pub(crate) struct Comparison {
    pub agreement: Agreement,
    pub decisions: Vec<Decision>,
}

impl Agreement {
    pub fn name(self) -> &'static str {
        match self {
            Agreement::Agreed => "agreed",
            Agreement::Disagreed => "disagreed",
            Agreement::Unconfirmed => "unconfirmed",
        }
    }
}

impl Model {
    /// Needs at least one engine. They run one after the other.
    pub(crate) fn crosscheck(&self, query: &Query, engines: &[Engine], options: &Options) -> CrossCheck {
        let prepared = self.prepare(query);
        let mut decisions = Vec::new();
        for &engine in engines {
            let timeout = Some(options.timeout.unwrap_or_else(|| next_turn(&decisions)));
            let options = Options { engine, timeout, region_limit: Some(MAX_REGIONS), ..options.clone() };
            decisions.push(self.decide(&prepared, &options));
        }
        let claims = Claims::of(&decisions);
        let agreement = claims.agreement(&prepared);
        let mut joint = match agreement {
            Agreement::Disagreed => claims.disagreement(),
            Agreement::Agreed | Agreement::Unconfirmed => most_telling(&decisions).clone(),
        };
        joint.warnings = merged_warnings(prepared.warnings, &decisions);
        CrossCheck { joint, comparison: Comparison { agreement, decisions } }
    }
}

fn next_turn(earlier: &[Decision]) -> Duration {
    let decided = earlier.iter().filter(|decision| decision.verdict.is_definite());
    match decided.map(|decision| decision.elapsed).min() {
        Some(fastest) => (fastest * PATIENCE).max(SHORTEST_TURN),
        None => FIRST_TURN,
    }
}

/// The decisions that say something about the model.
struct Claims<'a> {
    definite: Vec<&'a Decision>,
    first_error: Option<&'a Decision>,
}

impl Claims<'_> {
    fn of(decisions: &[Decision]) -> Claims<'_> {
        Claims {
            definite: decisions.iter().filter(|decision| decision.verdict.is_definite()).collect(),
            first_error: first_with(Verdict::Error, decisions),
        }
    }

    fn agreement(&self, prepared: &Prepared) -> Agreement {
        let answers_differ = self.definite.windows(2).any(|pair| !is_same_answer(pair[0], pair[1]));
        let has_error = self.first_error.is_some();
        let misses_error = has_error && self.definite.iter().any(|decision| has_seen_everything(decision, prepared));
        if answers_differ || misses_error {
            Agreement::Disagreed
        } else if !has_error && self.definite.len() > 1 {
            Agreement::Agreed
        } else {
            Agreement::Unconfirmed
        }
    }

    /// No verdict, with the claims as its reason.
    fn disagreement(&self) -> Decision {
        let claims: Vec<_> = self.definite.iter().copied().chain(self.first_error).map(describe_claim).collect();
        let reason = format!("the engines disagree: {}", claims.join(", "));
        Decision { reason: Some(reason), ..Decision::plain(Verdict::Unknown, self.definite[0].engine) }
    }
}

fn is_same_answer(first: &Decision, second: &Decision) -> bool {
    first.verdict == second.verdict && first.value == second.value
}

/// An engine may stop at a witness before it meets an error; one that says there is no witness has seen everything.
fn has_seen_everything(definite: &Decision, prepared: &Prepared) -> bool {
    let Ok(Property::Reach { negated, .. }) = prepared.property else { return false };
    let without_witness = if negated { Verdict::Satisfied } else { Verdict::Violated };
    definite.verdict == without_witness
}

fn describe_claim(decision: &Decision) -> String {
    let claim = format!("{} says {}", decision.engine.name(), decision.verdict.name());
    match &decision.value {
        Some(value) => format!("{claim} with {value}"),
        None => claim,
    }
}

/// The decision that stands for all, where they do not contradict one another.
fn most_telling(decisions: &[Decision]) -> &Decision {
    first_with(Verdict::Error, decisions)
        .or_else(|| decisions.iter().find(|decision| decision.verdict.is_definite()))
        .or_else(|| first_with(Verdict::Unknown, decisions))
        .unwrap_or(&decisions[0])
}

fn first_with(verdict: Verdict, decisions: &[Decision]) -> Option<&Decision> {
    decisions.iter().find(|decision| decision.verdict == verdict)
}

/// Adds the engines' warnings to those about the query, each message once.
fn merged_warnings(mut warnings: Vec<Diagnostic>, decisions: &[Decision]) -> Vec<Diagnostic> {
    for warning in decisions.iter().flat_map(|decision| &decision.warnings) {
        if warnings.iter().all(|known| known.message() != warning.message()) {
            warnings.push(warning.clone());
        }
    }
    warnings
}
