//! What the engines say together about one query.

use crate::check::loading::Prepared;
use crate::check::{Decision, Engine, Verdict};
use crate::query::Property;
use crate::source::Diagnostic;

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

impl Comparison {
    /// How many engines gave a verdict.
    pub fn deciding(&self) -> usize {
        self.decisions.iter().filter(|decision| decision.verdict.is_definite()).count()
    }

    /// The engines that agree with the others, and have explored the model on their own.
    pub fn independent(&self) -> Vec<Engine> {
        let is_agreed = self.agreement == Agreement::Agreed;
        let agreeing = self.decisions.iter().filter(|decision| is_agreed && decision.verdict.is_definite());
        agreeing.map(|decision| decision.engine).filter(|engine| engine.explores_on_its_own()).collect()
    }
}

impl Engine {
    /// The others get the successors of a state from one and the same code.
    pub(super) fn explores_on_its_own(self) -> bool {
        matches!(self, Engine::Certificate | Engine::NusmvNetwork)
    }
}

impl CrossCheck {
    /// Needs at least one decision.
    pub(super) fn of(prepared: &Prepared, decisions: Vec<Decision>) -> CrossCheck {
        let claims = Claims::of(&decisions);
        let agreement = claims.agreement(prepared);
        let mut joint = match agreement {
            Agreement::Disagreed => claims.disagreement(),
            Agreement::Agreed | Agreement::Unconfirmed => most_telling(&decisions).clone(),
        };
        joint.warnings = merged_warnings(prepared.warnings.clone(), &decisions);
        CrossCheck { joint, comparison: Comparison { agreement, decisions } }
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
    let without_witness = Verdict::of_truth(negated);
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
