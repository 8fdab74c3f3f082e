//! Puts queries on stopwatches to the engines, and holds their answers against what is expected and against each other.

use std::time::Duration;

use super::knowledge::Knowledge;
use crate::comparison::subject::Subject;
use crate::comparison::tally::{Tally, shortcuts_of};
use crate::comparison::tunings;
use crate::engine::{INCONCLUSIVE_RUN, NO_RUN};
use crate::tuning::{Shortcut, Stopwatches, Tuning};
use crate::{Decision, Engine, Options, Query, Verdict};

/// Where there is no end of paths, a search may go on for ever, and one that is cut short fails nothing.
const TIME_FOR_ENDLESS_PATHS: Duration = Duration::from_millis(300);

/// A tuning that allows fewer polyhedra than this keeps its limit even where they would come to an end.
const FEW_POLYHEDRA: usize = 10;

const MOST_REGIONS: usize = 2000;

const TOO_MANY_POLYHEDRA: &str = "the exact search has not ended";

/// Parts of the reasons for which the answer may be `unknown` where there is no end of paths.
const FAIR_REASONS: [&str; 5] =
    [TOO_MANY_POLYHEDRA, "limit of", "40 bits", "finitely many intervals", "with which it repeats for ever"];

/// What polyhedra need even where every optimisation is off.
const PLAIN_MEANS: [Shortcut; 2] = [Shortcut::RaisedCeilings, Shortcut::PumpedLoops];

/// A network with queries, and what is known of their answers.
pub(super) struct Trial {
    pub model: String,
    /// Every query must then be decided or refused.
    pub has_finitely_many_paths: bool,
    pub tuning: Tuning,
    pub questions: Vec<Question>,
}

pub(super) struct Question {
    pub text: String,
    pub expectation: Expectation,
}

#[derive(Debug)]
pub(super) struct Expectation {
    pub knowledge: Knowledge,
    /// That some run meets a run-time error.
    pub fault: Possibility,
    /// Some run is known to meet an error or a bad rate, so no search of all states can end in a verdict.
    pub is_troubled: bool,
    /// Those that are fair.
    pub refusals: Vec<Refusal>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Possibility {
    Excluded,
    Open,
    Certain,
}

/// The documented reasons for `unsupported`.
#[derive(Clone, Copy, Debug)]
pub(super) enum Refusal {
    BadRate,
    ComparedClocks,
    KeptDeadlock,
    KeptChoice,
    Tctl,
}

/// One way of deciding a query, and its result.
struct Opinion {
    way: &'static str,
    tuning: Tuning,
    wants_run: bool,
    decision: Decision,
}

struct Judge<'t> {
    trial: &'t Trial,
    tuned: Subject,
    plain: Subject,
}

const PLAIN_POLYHEDRA: &str = "zone, plain";

impl Refusal {
    fn part_of_reason(self) -> &'static str {
        match self {
            Refusal::BadRate => "` is read, but ",
            Refusal::ComparedClocks => "is compared with another clock",
            Refusal::KeptDeadlock => "`deadlock` cannot be a part of what has to hold",
            Refusal::KeptChoice => "cannot offer a choice",
            Refusal::Tctl => "of TCTL only",
        }
    }
}

impl Trial {
    /// One for each query on which something is wrong.
    pub fn complaints(&self, tally: &mut Tally) -> Vec<String> {
        let judge = Judge { trial: self, tuned: self.subject(self.tuning), plain: self.subject(tunings::plain()) };
        let queries: Vec<_> = self.questions.iter().map(|question| Query::new(&question.text)).collect();
        let options = judge.options(&judge.tuned, Engine::Zone);
        let together = judge.tuned.replayer.model.check_all(&queries, &options);
        let mut complaints = Vec::new();
        for (index, decision) in together.into_iter().enumerate() {
            let Question { text, expectation } = &self.questions[index];
            let mut opinions = vec![Opinion::new("zone, with the other queries", &options, decision)];
            opinions.extend(judge.opinions(&queries[index]));
            if index == 0 {
                opinions.extend(judge.opinions_of_other_engines(&queries[index]));
            }
            tally.add(opinions.iter().map(|opinion| &opinion.decision));
            if let Some(fault) = judge.fault(&queries[index], expectation, &opinions) {
                let answers: String = opinions.iter().map(Opinion::describe).collect();
                complaints.push(format!("{text}\n  {fault}\n  {expectation:?}\n{answers}"));
            }
        }
        complaints
    }

    fn subject(&self, mut tuning: Tuning) -> Subject {
        let most_polyhedra = &mut tuning.stopwatches.most_polyhedra;
        if !self.has_finitely_many_paths {
            *most_polyhedra = tunings::MOST_POLYHEDRA.min(*most_polyhedra);
        } else if *most_polyhedra >= FEW_POLYHEDRA {
            *most_polyhedra = usize::MAX;
        }
        Subject::new(&self.model, tuning)
    }
}

impl Opinion {
    fn new(way: &'static str, options: &Options, decision: Decision) -> Opinion {
        Opinion { way, tuning: options.tuning, wants_run: options.trace, decision }
    }

    fn of(way: &'static str, subject: &Subject, query: &Query, options: &Options) -> Opinion {
        Opinion::new(way, options, subject.replayer.model.check(query, options))
    }

    fn describe(&self) -> String {
        let Opinion { way, decision, .. } = self;
        format!("  {way}: {} {:?} {:?}\n", decision.verdict.name(), decision.value(), decision.reason())
    }

    fn warns(&self, message: &str) -> bool {
        self.decision.warnings.iter().any(|warning| warning.message() == message)
    }
}

impl Judge<'_> {
    fn options(&self, subject: &Subject, engine: Engine) -> Options {
        let mut options = subject.options(engine, 1);
        if !self.trial.has_finitely_many_paths {
            options.timeout = Some(TIME_FOR_ENDLESS_PATHS);
        }
        options
    }

    fn opinions(&self, query: &Query) -> Vec<Opinion> {
        let Judge { tuned, plain, .. } = self;
        let options = self.options(tuned, Engine::Zone);
        let hurried = Options { trace: false, threads: Some(3), ..options.clone() };
        let most_polyhedra = options.tuning.stopwatches.most_polyhedra;
        let with = |stopwatches| Options { tuning: Tuning { stopwatches, ..options.tuning }, ..options.clone() };
        let shipped = Stopwatches { most_polyhedra, ..Stopwatches::SHIPPED };
        let mut opinions = vec![
            Opinion::of("zone, three threads and no run", tuned, query, &hurried),
            Opinion::of("zone, in the shipped turns", tuned, query, &with(shipped)),
            Opinion::of(PLAIN_POLYHEDRA, plain, query, &self.options(plain, Engine::Zone)),
        ];
        if ["E<>", "A[]"].iter().any(|form| query.text().starts_with(form)) {
            let walking = Stopwatches { tries_zones: false, first_turn_of_walks: 0, first_effort: 1, ..shipped };
            opinions.push(Opinion::of("zone, walks first", tuned, query, &with(walking)));
        }
        if witnessed_verdict(query).is_some() {
            opinions.push(Opinion::of("certificate", tuned, query, &self.options(tuned, Engine::Certificate)));
        }
        opinions
    }

    /// They refuse where a stopwatch counts. Where none does, starting NuSMV would take longer than all the rest.
    fn opinions_of_other_engines(&self, query: &Query) -> Vec<Opinion> {
        let opinion_of = |engine: Engine| {
            let options = Options { region_limit: Some(MOST_REGIONS), ..self.options(&self.tuned, engine) };
            Opinion::of(engine.name(), &self.tuned, query, &options)
        };
        let mut opinions = Vec::from([Engine::Quotient, Engine::Region, Engine::Lp].map(opinion_of));
        if opinions[0].decision.verdict == Verdict::Unsupported {
            opinions.extend([Engine::Nusmv, Engine::NusmvNetwork].map(opinion_of));
        }
        opinions
    }

    fn fault(&self, query: &Query, expectation: &Expectation, opinions: &[Opinion]) -> Option<String> {
        let claims: Vec<_> = opinions.iter().map(|opinion| Knowledge::of(query.text(), &opinion.decision)).collect();
        for (opinion, claim) in opinions.iter().zip(&claims) {
            let fault = if claim.contradicts(&expectation.knowledge) {
                Some("it contradicts what is expected")
            } else if claims.iter().any(|other| claim.contradicts(other)) {
                Some("it contradicts another answer")
            } else {
                self.fault_of_verdict(query, expectation, opinion).or_else(|| self.fault_of_run(query, opinion))
            };
            if let Some(fault) = fault {
                return Some(format!("{}: {fault}", opinion.way));
            }
        }
        let has_error = opinions.iter().any(|opinion| opinion.decision.verdict == Verdict::Error);
        let has_seen_all = opinions.iter().any(|opinion| needs_every_state(query, &opinion.decision));
        (has_seen_all && (has_error || expectation.is_troubled)).then(|| "an error or a bad rate was overlooked".into())
    }

    fn fault_of_verdict(&self, query: &Query, expectation: &Expectation, opinion: &Opinion) -> Option<&'static str> {
        let decision = &opinion.decision;
        let reason = decision.reason().unwrap_or_default();
        let follows_stopwatches = matches!(decision.engine, Engine::Zone | Engine::Certificate);
        let is_fair_refusal = expectation.refusals.iter().any(|refusal| reason.contains(refusal.part_of_reason()));
        let has_shortcut = shortcuts_of(decision).iter().any(|shortcut| !PLAIN_MEANS.contains(shortcut));
        match decision.verdict {
            Verdict::Error if expectation.fault == Possibility::Excluded => Some("no run has that error"),
            Verdict::Unknown if reason.contains("internal error") => Some("it failed"),
            Verdict::Unknown if follows_stopwatches && !self.may_give_up(opinion, reason) => Some("it gave up"),
            Verdict::Unsupported if reason.contains("NuSMV was not found") => Some("NuSMV is missing"),
            Verdict::Unsupported if follows_stopwatches && !is_fair_refusal => Some("it refused"),
            _ if opinion.way == PLAIN_POLYHEDRA && has_shortcut && !is_tctl(query) => Some("it took a shortcut"),
            _ => None,
        }
    }

    fn may_give_up(&self, opinion: &Opinion, reason: &str) -> bool {
        if self.trial.has_finitely_many_paths {
            opinion.tuning.stopwatches.most_polyhedra < FEW_POLYHEDRA && reason.contains(TOO_MANY_POLYHEDRA)
        } else {
            FAIR_REASONS.iter().any(|fair| reason.contains(fair))
        }
    }

    fn fault_of_run(&self, query: &Query, opinion: &Opinion) -> Option<&'static str> {
        let decision = &opinion.decision;
        if decision.trace.is_some() {
            return (!self.tuned.replays(query, decision)).then_some("its run does not replay");
        }
        let has_witness = decision.verdict == Verdict::Error || Some(decision.verdict) == witnessed_verdict(query);
        let is_excused = opinion.warns(NO_RUN) && !self.trial.has_finitely_many_paths;
        let owes_run = has_witness || opinion.warns(NO_RUN) || opinion.warns(INCONCLUSIVE_RUN);
        (opinion.wants_run && owes_run && !is_excused && !is_tctl(query)).then_some("its run is missing")
    }
}

/// For UPPAAL's five forms: the verdict that comes with a run.
pub(super) fn witnessed_verdict(query: &Query) -> Option<Verdict> {
    let text = query.text();
    if text.starts_with("E<>") || text.starts_with("E[]") {
        return Some(Verdict::Satisfied);
    }
    (text.starts_with("A[]") || text.starts_with("A<>") || text.contains("-->")).then_some(Verdict::Violated)
}

pub(super) fn is_tctl(query: &Query) -> bool {
    let has_value = ["sup", "inf", "bounds", "ldi"].iter().any(|form| query.text().starts_with(form));
    !has_value && witnessed_verdict(query).is_none()
}

/// Other answers may rest on runs that were found before an error.
fn needs_every_state(query: &Query, decision: &Decision) -> bool {
    let text = query.text();
    match decision.verdict {
        Verdict::Violated => text.starts_with("E<>"),
        Verdict::Satisfied => match decision.value() {
            Some(value) => value.split(", ").any(|value| !["inf", "-inf", ">=0", "<=0"].contains(&value)),
            None => text.starts_with("A[]"),
        },
        _ => false,
    }
}
