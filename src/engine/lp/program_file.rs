//! The exported linear program, whose optimum is the supremum.

use untime_lp::{Alternative, Difference, Program, write_alternatives};

use super::optimum::SolvedWord;
use crate::engine::Heading;
use crate::query::duration::DurationInvariant;
use crate::run::Run;

/// Only this many of the best words are written.
pub(super) const MOST_WORDS: usize = 8;

const ABOUT_WORDS: &str =
    "Each word that survived pruning has its own variables: the times of its steps. Strict bounds are made weak.";

/// The words come in the order of their gains, and are written from the best down.
pub(super) fn of_words(words: &[SolvedWord], invariant: &DurationInvariant, heading: &Heading) -> String {
    let mut comments = first_comments(invariant, heading);
    comments.push(ABOUT_WORDS.into());
    if words.is_empty() {
        comments.push("No observation has an allowed length, so the program is infeasible.".into());
    }
    let best = words.iter().rev().take(MOST_WORDS);
    let titles: Vec<_> = best.clone().map(title).collect();
    let alternatives: Vec<_> = best.zip(&titles).map(|(word, title)| Alternative::new(&word.program, title)).collect();
    text(&comments, &alternatives, invariant.scale)
}

/// An unbounded program.
pub(super) fn of_gaining_run(run: &Run, invariant: &DurationInvariant, heading: &Heading) -> String {
    let pump = run.account.as_ref().and_then(|account| account.pump.as_ref());
    let gain = pump.map_or(1.into(), |pump| pump.gain_per_turn);
    let mut comments = first_comments(invariant, heading);
    comments.push(format!("A cycle can be repeated and gains {gain} each time, so the program is unbounded."));

    let whole_gain = gain.ceil().to_integer().try_into().unwrap_or(i64::MAX);
    let turns_are_not_negative = Difference { left: 0, right: 1, at_most: 0 };
    let program = Program { objective: vec![0, whole_gain], differences: vec![turns_are_not_negative] };
    text(&comments, &[Alternative::new(&program, "t1 is the number of turns")], 1)
}

fn first_comments(invariant: &DurationInvariant, heading: &Heading) -> Vec<String> {
    let mut comments = heading.lines();
    comments.push(format!("The invariant holds if the optimum is at most {}.", invariant.bound));
    comments
}

fn title(word: &SolvedWord) -> String {
    format!("a word of {} steps, observed from step {}", word.observation.steps.len(), word.observation.first_observed)
}

fn text(comments: &[String], alternatives: &[Alternative], scale: i128) -> String {
    let mut bytes = Vec::new();
    write_alternatives(&mut bytes, comments, alternatives, scale).expect("writing to memory succeeds");
    String::from_utf8_lossy(&bytes).into_owned()
}
