//! What one seed stands for, what the oracle expects of it, and how it is shrunk.

use super::drawing::Drawing;
use super::judging::{Expectation, Possibility, Question, Refusal, Trial};
use super::network::Network;
use super::oracle::Oracle;
use super::queries::{Form, Predicate, Query};
use crate::comparison::shrinking::{Shrinkable, smaller_lists};
use crate::comparison::tunings;
use crate::tuning::Tuning;

const QUERIES_PER_CASE: usize = 10;

#[derive(Clone)]
pub(super) struct Case {
    pub network: Network,
    pub queries: Vec<Query>,
    pub tuning: Tuning,
}

impl Case {
    pub fn random(seed: u64) -> Case {
        let mut drawing = Drawing::new(seed);
        let network = drawing.network();
        let queries = drawing.queries(&network, &Oracle::new(&network), QUERIES_PER_CASE);
        Case { network, queries, tuning: tunings::random(&mut drawing.dice) }
    }

    pub fn trial(&self) -> Trial {
        let oracle = Oracle::new(&self.network);
        let troubles = oracle.troubles();
        let fault = if troubles.fault {
            Possibility::Certain
        } else if oracle.is_complete() {
            Possibility::Excluded
        } else {
            Possibility::Open
        };
        let ask = |query: &Query| {
            let mut refusals = self.fair_refusals(query);
            if troubles.bad_rate || !oracle.is_complete() {
                refusals.push(Refusal::BadRate);
            }
            let is_troubled = troubles.fault || troubles.bad_rate;
            let expectation = Expectation { knowledge: oracle.knowledge(query), fault, is_troubled, refusals };
            Question { text: query.to_string(), expectation }
        };
        Trial {
            model: self.network.to_xta(),
            has_finitely_many_paths: oracle.is_complete(),
            tuning: self.tuning,
            questions: self.queries.iter().map(ask).collect(),
        }
    }

    fn fair_refusals(&self, query: &Query) -> Vec<Refusal> {
        let mut refusals = Vec::new();
        let kept = query.kept();
        let needs_escapes = kept.is_some() || query.operands.iter().any(Predicate::has_deadlock);
        if needs_escapes && (self.network.compares_clocks() || query.operands.iter().any(Predicate::compares_clocks)) {
            refusals.push(Refusal::ComparedClocks);
        }
        if kept.as_ref().is_some_and(Predicate::has_deadlock) {
            refusals.push(Refusal::KeptDeadlock);
        }
        if kept.as_ref().is_some_and(Predicate::may_offer_a_choice) {
            refusals.push(Refusal::KeptChoice);
        }
        if matches!(query.form, Form::Finally | Form::Globally | Form::Response { .. }) {
            refusals.push(Refusal::Tctl);
        }
        refusals
    }
}

impl Shrinkable for Case {
    fn smaller(&self) -> Vec<Case> {
        let mut cases = Vec::new();
        for queries in smaller_lists(&self.queries, Query::smaller) {
            cases.push(Case { queries, ..self.clone() });
        }
        for network in self.network.smaller() {
            cases.push(Case { network, ..self.clone() });
        }
        cases
    }
}
