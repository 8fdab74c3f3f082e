//! Puts the queries of a case to all engines, and says what is wrong with their answers.

use super::case::Case;
use super::consequences::consequences;
use super::subject::Subject;
use super::tally::{Tally, shortcuts_of};
use super::tunings;
use crate::engine::NO_RUN;
use crate::{Decision, Engine, Query, Verdict};

/// Starting NuSMV takes longer than all the rest, so it gets only the first queries of a case.
const QUERIES_FOR_NUSMV: usize = 2;

/// The network encoding gets so many of the queries that it takes.
const QUERIES_FOR_NETWORK: usize = 2;

/// Parts of the reasons for which an engine may answer `unknown`.
const FAIR_REASONS: [&str; 6] =
    ["limit of", "not tried", "too large", "could not be eliminated", "40 bits", "finitely many intervals"];

/// One way of deciding a query, and its result.
struct Opinion {
    way: &'static str,
    decision: Decision,
}

struct Judge<'c> {
    case: &'c Case,
    tuned: Subject,
    plain: Subject,
}

/// One for each query on which something is wrong.
pub(super) fn complaints(case: &Case, tally: &mut Tally) -> Vec<String> {
    let text = case.network.to_xta();
    let judge = Judge { case, tuned: Subject::new(&text, case.tuning), plain: Subject::new(&text, tunings::plain()) };
    let queries: Vec<_> = case.queries.iter().map(|query| Query::new(&query.text())).collect();
    let together = judge.tuned.replayer.model.check_all(&queries, &judge.tuned.options(Engine::Zone, 1));
    let crosschecked = judge.tuned.crosscheck(&queries);
    let mut complaints = Vec::new();
    let mut given_to_network = 0;
    for (index, (query, decision)) in queries.iter().zip(together).enumerate() {
        let mut opinions = vec![Opinion { way: "zone, with the other queries", decision }];
        opinions.extend(judge.opinions(query));
        for decision in &crosschecked[index] {
            opinions.push(Opinion { way: "in a cross-check", decision: decision.clone() });
        }
        if given_to_network < QUERIES_FOR_NETWORK {
            let decision = judge.tuned.decide(query, Engine::NusmvNetwork, 1);
            given_to_network += usize::from(decision.verdict != Verdict::Unsupported);
            opinions.push(Opinion { way: "nusmv-network", decision });
        }
        if index < QUERIES_FOR_NUSMV {
            opinions.push(Opinion { way: "nusmv", decision: judge.tuned.decide(query, Engine::Nusmv, 1) });
        }
        tally.add(opinions.iter().map(|opinion| &opinion.decision));
        if let Some(fault) = judge.fault(query, &opinions) {
            let answers: String = opinions.iter().map(Opinion::describe).collect();
            complaints.push(format!("{}\n  {fault}\n{answers}", query.text()));
        }
    }
    complaints
}

impl Opinion {
    fn describe(&self) -> String {
        let Opinion { way, decision } = self;
        let verdict = decision.verdict.name();
        format!("  {way}: {} says {verdict} {:?} {:?}\n", decision.engine.name(), decision.value(), decision.reason())
    }
}

const PLAIN_ZONES: &str = "zone, plain";

impl Judge<'_> {
    fn opinions(&self, query: &Query) -> [Opinion; 6] {
        [
            Opinion { way: "zone, three threads", decision: self.tuned.decide(query, Engine::Zone, 3) },
            Opinion { way: "quotient", decision: self.tuned.decide(query, Engine::Quotient, 1) },
            Opinion { way: "lp", decision: self.tuned.decide(query, Engine::Lp, 1) },
            Opinion { way: "lp, plain", decision: self.plain.decide(query, Engine::Lp, 1) },
            Opinion { way: PLAIN_ZONES, decision: self.plain.decide(query, Engine::Zone, 1) },
            Opinion { way: "region", decision: self.plain.decide(query, Engine::Region, 1) },
        ]
    }

    fn fault(&self, query: &Query, opinions: &[Opinion]) -> Option<String> {
        for opinion in opinions {
            if let Some(fault) = self.fault_of_one(query, opinion) {
                return Some(format!("{}: {fault}", opinion.way));
            }
        }
        let decisions = opinions.iter().map(|opinion| &opinion.decision);
        let definite: Vec<_> = decisions.clone().filter(|decision| decision.verdict.is_definite()).collect();
        let first = definite.first()?;
        if definite.iter().any(|other| other.verdict != first.verdict || other.value() != first.value()) {
            return Some("the answers differ".into());
        }
        let some_meet_an_error = decisions.clone().any(|decision| decision.verdict == Verdict::Error);
        if some_meet_an_error && needs_every_state(query, first.verdict) {
            return Some("a run-time error was overlooked".into());
        }
        self.refutation(query, first.value()?)
    }

    /// What is wrong with an answer whatever the others say.
    fn fault_of_one(&self, query: &Query, opinion: &Opinion) -> Option<&'static str> {
        let decision = &opinion.decision;
        let reason = decision.reason().unwrap_or_default();
        let has_run = decision.trace.is_some();
        let misses_run = decision.warnings.iter().any(|warning| warning.message() == NO_RUN);
        match decision.verdict {
            Verdict::Unknown if !FAIR_REASONS.iter().any(|fair| reason.contains(fair)) => Some("it gave up"),
            Verdict::Unsupported if reason.contains("NuSMV was not found") => Some("NuSMV is missing"),
            Verdict::Unsupported if decision.engine == Engine::Zone => Some("the generator made something unsupported"),
            Verdict::Unsupported if decision.engine == Engine::NusmvNetwork && reason.contains("SMV") => {
                Some("the network was not translated")
            }
            Verdict::Unsupported if reason.contains("the checker") => Some("the checker does not take the network"),
            Verdict::Violated if is_duration_invariant(query) && !has_run => Some("the violation has no run"),
            Verdict::Error if !has_run && !reason.contains("(query:") => Some("the error has no run"),
            _ if misses_run && !self.case.network.has_large_constants() => Some("its run is missing"),
            _ if has_run && !self.tuned.replays(query, decision) => Some("its run does not replay"),
            _ if opinion.way == PLAIN_ZONES && !shortcuts_of(decision).is_empty() => Some("it took a shortcut"),
            _ => None,
        }
    }

    /// A consequence of the value of `sup`, `inf` or `bounds` that the quotient denies.
    fn refutation(&self, query: &Query, value: &str) -> Option<String> {
        if is_duration_invariant(query) {
            return None;
        }
        let denied = consequences(query.text(), value).into_iter().find(|consequence| {
            let verdict = self.tuned.decide(&Query::new(&consequence.query), Engine::Quotient, 1).verdict;
            verdict.is_definite() && verdict != consequence.verdict
        })?;
        Some(format!("`{}` should then be {}", denied.query, denied.verdict.name()))
    }
}

fn is_duration_invariant(query: &Query) -> bool {
    query.text().starts_with("ldi")
}

/// Other verdicts may rest on a witness that was found before the error.
fn needs_every_state(query: &Query, verdict: Verdict) -> bool {
    is_duration_invariant(query) || (query.text().starts_with("A[]") && verdict == Verdict::Satisfied)
}
