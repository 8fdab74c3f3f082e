//! Networks of the main comparison with rates added, where the network without them gives the answers.
//!
//! These have cycles, which the oracle cannot follow to their end, and the whole language.

use super::judging::{Expectation, Possibility, Question, Refusal, Trial, is_tctl};
use super::knowledge::{Enclosure, Knowledge};
use crate::comparison::case::Case;
use crate::comparison::generator::Generator;
use crate::comparison::network::{Clock, Network};
use crate::comparison::subject::Subject;
use crate::comparison::tunings;
use crate::{Decision, Engine, Options, Query, Verdict};

/// No square is 2, but the range analysis does not know that.
const ALWAYS_ONE: &str = "(v * v != 2)";

const MOST_REGIONS: usize = 5000;

/// The network without rates.
struct Reference {
    subject: Subject,
    fault: Possibility,
}

impl Reference {
    fn new(network: &Network) -> Reference {
        let subject = Subject::new(&network.to_xta(), tunings::plain());
        let has_fault = subject.decide(&Query::new("A[] v >= 0"), Engine::Zone, 1).verdict == Verdict::Error;
        Reference { subject, fault: if has_fault { Possibility::Certain } else { Possibility::Excluded } }
    }

    /// That of the region engine, or else of plain zones.
    fn decide(&self, query: &str) -> Decision {
        let query = Query::new(query);
        let options =
            |engine| Options { trace: false, region_limit: Some(MOST_REGIONS), ..self.subject.options(engine, 1) };
        let by_regions = self.subject.replayer.model.check(&query, &options(Engine::Region));
        if by_regions.verdict.is_definite() {
            return by_regions;
        }
        self.subject.replayer.model.check(&query, &options(Engine::Zone))
    }

    fn question(&self, text: String, knowledge: Knowledge, refusals: Vec<Refusal>) -> Question {
        let is_troubled = self.fault == Possibility::Certain;
        Question { text, expectation: Expectation { knowledge, fault: self.fault, is_troubled, refusals } }
    }
}

/// Every clock is a stopwatch that never stops.
pub(super) fn never_stopping(case: &Case) -> Trial {
    let reference = Reference::new(&case.network);
    let mut network = case.network.clone();
    for clock in &network.clocks {
        let rate = match clock.declarator {
            "c[2]" => format!("(forall (i : int[0,1]) c[i]' == {ALWAYS_ONE})"),
            name => format!("{name}' == {ALWAYS_ONE}"),
        };
        network.processes[0].locations[0].invariant.push(rate);
    }
    let mut questions = Vec::new();
    for text in case.queries.iter().map(|query| query.text()).filter(|text| !text.starts_with("ldi")) {
        let mut refusals = vec![Refusal::ComparedClocks, Refusal::KeptDeadlock, Refusal::KeptChoice];
        if is_tctl(&Query::new(&text)) {
            refusals.push(Refusal::Tctl);
        }
        let knowledge = Knowledge::of(&text, &reference.decide(&text));
        questions.push(reference.question(text, knowledge, refusals));
    }
    Trial { model: network.to_xta(), has_finitely_many_paths: false, tuning: case.tuning, questions }
}

/// A stopwatch that is never reset, and that only the query reads, is a duration. The seed draws its rates.
pub(super) fn with_duration(case: &Case, seed: u64) -> Trial {
    let reference = Reference::new(&case.network);
    let mut draw = Generator::new(seed);
    let mut network = case.network.clone();
    network.clocks.extend(["watch", "total"].map(|declarator| Clock { declarator, initial: 0 }));
    let mut running = Vec::new();
    for (index, location) in network.processes[0].locations.iter_mut().enumerate() {
        let rate = draw.pick(&["false", "false", "true", "true", "(v == 1)", "(v != 1)"]);
        location.invariant.push(format!("watch' == {rate}"));
        running.push(format!("(P.L{index} && {rate})"));
    }
    let duration = format!("dur({})", running.join(" || "));
    let horizon = draw.time(1) + draw.time(0);
    let ask = |text: String, invariant: String| {
        let decision = reference.decide(&invariant);
        let enclosure = decision.value().map(Enclosure::of_supremum);
        let knowledge = enclosure.map_or(Knowledge::Nothing, |enclosure| Knowledge::Heights(vec![enclosure]));
        reference.question(text, knowledge, Vec::new())
    };
    let questions = vec![
        ask("sup: watch".into(), format!("ldi: {duration} <= 0")),
        ask(format!("sup{{total <= {horizon}}}: watch"), format!("ldi{{len <= {horizon}}}: {duration} <= 0")),
        ask(format!("inf{{total >= {horizon}}}: watch"), format!("ldi{{{horizon} <= len}}: -1 * {duration} <= 0")),
    ];
    Trial { model: network.to_xta(), has_finitely_many_paths: false, tuning: case.tuning, questions }
}
