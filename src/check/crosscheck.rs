//! One query on every engine that takes it, and whether they agree.

use std::time::Duration;

use super::loading::Prepared;
use super::{Decision, Engine, Model, Options, Query, Verdict};
use crate::query::Property;

pub(crate) const DEFAULT_ENGINES: [Engine; 5] =
    [Engine::Zone, Engine::Quotient, Engine::Nusmv, Engine::Region, Engine::Lp];

/// Without `--timeout`: the time of each engine until one has decided. After that each gets `PATIENCE` times as long
/// as that one took, and at least `SHORTEST_TURN`.
const FIRST_TURN: Duration = Duration::from_secs(120);
const SHORTEST_TURN: Duration = Duration::from_secs(15);
const PATIENCE: u32 = 20;
const MAX_REGIONS: usize = 300_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Agreement {
    /// At least two engines decided, and all alike.
    Agreed,
    Disagreed,
    /// Fewer than two decided, or the query ended in an error.
    Unconfirmed,
}

pub(crate) struct Comparison {
    /// What the engines say together.
    pub joint: Decision,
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
    pub(crate) fn crosscheck(&self, query: &Query, engines: &[Engine], options: &Options) -> Comparison {
        let prepared = self.prepare(std::slice::from_ref(query)).remove(0);
        let mut decisions: Vec<Decision> = Vec::new();
        for &engine in engines {
            let fastest = decisions.iter().filter(|each| each.verdict.is_definite()).map(|each| each.elapsed).min();
            let turn = fastest.map_or(FIRST_TURN, |fastest| (fastest * PATIENCE).max(SHORTEST_TURN));
            let timeout = options.timeout.or(Some(turn));
            let options = Options { engine, timeout, region_limit: Some(MAX_REGIONS), ..options.clone() };
            decisions.push(self.decide(&prepared, &options));
        }
        let (mut joint, agreement) = compare(&prepared, &decisions);
        joint.warnings = prepared.warnings;
        for warning in decisions.iter().flat_map(|each| &each.warnings) {
            let is_new = joint.warnings.iter().all(|known| known.message() != warning.message());
            joint.warnings.extend(is_new.then(|| warning.clone()));
        }
        Comparison { joint, agreement, decisions }
    }
}

fn compare(prepared: &Prepared, decisions: &[Decision]) -> (Decision, Agreement) {
    let having = |wanted: fn(Verdict) -> bool| decisions.iter().filter(move |each| wanted(each.verdict));
    let decided: Vec<_> = having(Verdict::is_definite).collect();
    let error = having(|verdict| verdict == Verdict::Error).next();
    // An engine may stop at a witness before it meets an error; one that says there is no witness has seen everything.
    let saw_everything = |decision: &&Decision| match prepared.property {
        Ok(Property::Reach { negated, .. }) => negated == (decision.verdict == Verdict::Satisfied),
        _ => false,
    };
    let differ = |pair: &[&Decision]| (pair[0].verdict, &pair[0].value) != (pair[1].verdict, &pair[1].value);
    if decided.windows(2).any(differ) || (error.is_some() && decided.iter().any(saw_everything)) {
        let claim = |each: &Decision| {
            let value = each.value.as_ref().map_or(String::new(), |value| format!(" with {value}"));
            format!("{} says {}{value}", each.engine.name(), each.verdict.name())
        };
        let claims: Vec<_> = decided.iter().copied().chain(error).map(claim).collect();
        let reason = Some(format!("the engines disagree: {}", claims.join(", ")));
        return (Decision { reason, ..Decision::plain(Verdict::Unknown, decided[0].engine) }, Agreement::Disagreed);
    }
    let unknown = having(|verdict| verdict == Verdict::Unknown).next();
    let joint = error.or(decided.first().copied()).or(unknown).unwrap_or(&decisions[0]).clone();
    (joint, if error.is_none() && decided.len() > 1 { Agreement::Agreed } else { Agreement::Unconfirmed })
}
