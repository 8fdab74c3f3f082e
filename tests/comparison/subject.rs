//! A random network, compiled under one tuning.

use std::time::Duration;

use crate::check::crosscheck::CrossCheck;
use crate::check::replay::{Fit, Replayer};
use crate::compile::Settings;
use crate::present::{Entry, json};
use crate::tuning::Tuning;
use crate::{Decision, Engine, Model, Options, Query, recording};

/// The network encoding gets less time than the others.
const TIME_FOR_NETWORK: Duration = Duration::from_secs(3);

pub(super) struct Subject {
    pub replayer: Replayer,
    tuning: Tuning,
}

impl Subject {
    pub fn new(text: &str, tuning: Tuning) -> Subject {
        let invalid = |error| panic!("{error}\n{text}");
        let mut replayer = Replayer::parse("random.xta", text.as_bytes()).unwrap_or_else(invalid);
        let settings = Settings { selects: tuning.selects, ..Settings::default() };
        replayer.model = Model::parse_with("random.xta", text.as_bytes(), settings).expect("it has just been read");
        Subject { replayer, tuning }
    }

    pub fn options(&self, engine: Engine, threads: usize) -> Options {
        Options {
            engine,
            trace: true,
            threads: Some(threads),
            timeout: Some(if engine == Engine::NusmvNetwork { TIME_FOR_NETWORK } else { Duration::from_secs(10) }),
            region_limit: Some(60_000),
            tuning: self.tuning,
            ..Options::default()
        }
    }

    pub fn decide(&self, query: &Query, engine: Engine, threads: usize) -> Decision {
        self.replayer.model.check(query, &self.options(engine, threads))
    }

    /// By query: the decisions of the engines that share their work among queries without NuSMV.
    pub fn crosscheck(&self, queries: &[Query]) -> Vec<Vec<Decision>> {
        let engines = [Engine::Certificate, Engine::Quotient, Engine::Region];
        let mut decisions = Vec::new();
        let mut keep = |result: CrossCheck| decisions.push(result.comparison.decisions);
        self.replayer.model.crosscheck(queries, &engines, &self.options(Engine::Auto, 2), &mut keep);
        decisions
    }

    /// Whether the decision's run, saved as JSON, is found again in the model.
    pub fn replays(&self, query: &Query, decision: &Decision) -> bool {
        let entry = Entry { index: 1, query: query.clone(), decision: decision.clone(), engines: None };
        let saved = json::document(&[entry], &[], serde_json::Value::Null);
        let Ok(recordings) = recording::read("saved", saved.as_bytes()) else { return false };
        recordings
            .iter()
            .all(|recording| matches!(self.replayer.replay(recording, &Options::default()).fit, Fit::Whole))
    }
}
