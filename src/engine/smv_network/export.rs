//! The file for people: one specification, and a header that says what the file is.

use std::rc::Rc;

use super::assumed::Assumed;
use super::ctl::Ctl;
use super::encoding::{Encoding, Purpose};
use super::queries::{Form, Question};
use super::system::{Claim, Specification};
use super::terms::Term;
use super::text;
use super::time::Grain;
use crate::engine::{Heading, Outcome, Task};
use crate::query::Property;

const LEFT_TO_NUSMV: &str = "This is the network itself, with its clocks untimed. untime has explored nothing: the \
    reachable states and every verdict are left to NuSMV. Only the ranges of the variables and the ceilings of the \
    clocks were worked out, from the text of the model.";
const REGIONS: &str = "Clocks are regions: `x` is the whole part, and `x#rank` is 0 if there is no fraction, and else \
    1 more than the number of clocks with a smaller positive fraction. A delay leads into the next region.";
const OVERFLOW: &str = "The flag `overflow` checks the ranges, and counts like an error. No run of the model sets it.";
const ADVICE: &str = "NuSMV is often several times as quick with the option -thresh 50000.";

pub(crate) fn to_smv(task: Task, property: Option<&Property>, heading: &Heading) -> Outcome<String> {
    let assumed = Assumed::analysed(task);
    let mut questions = Vec::new();
    let mut encoding = Encoding::new(task, &assumed.by_cell, property.as_slice(), Purpose::Export, &mut questions)?;
    let question = questions.pop().transpose()?;
    encoding.system.definitions = std::mem::take(&mut encoding.translation.variables.constants);
    let error = question.as_ref().map_or(encoding.trouble.error, |question| encoding.error_of(question));
    let error_identifier = encoding.terms().identifier("error");
    encoding.define(error_identifier.clone(), "The model has met a run-time error.", error);
    match &question {
        Some(question) => {
            let claim = encoding.exported_claim(question);
            encoding.system.specifications.push(Specification { name: None, claim });
        }
        None => {
            let identifier = encoding.translation.deadlock_identifier.clone();
            encoding.define(
                identifier,
                "No action is possible, now or after any delay that is allowed.",
                Term::DEADLOCK,
            );
        }
    }
    encoding.finish()?;

    let mut header = heading.lines();
    let mut paragraphs = encoding.explanation(question.as_ref());
    paragraphs.push(explain_errors(error, &error_identifier, question.as_ref()));
    if encoding.trouble.overflow != Term::FALSE {
        paragraphs.push(OVERFLOW.into());
    }
    paragraphs.push(ADVICE.into());
    header.extend(paragraphs.into_iter().flat_map(|paragraph| [String::new(), paragraph]));
    text::write(encoding.terms(), &encoding.system, &encoding.ordered_variables(), &header, task.budget)
}

impl Encoding<'_> {
    /// That a path shows what the form of the question says, without a state in trouble.
    pub fn witness(&self, question: &Question) -> Rc<Ctl> {
        let untroubled = |truth| Ctl::state(self.terms().unless(truth, self.trouble_of(question)));
        match &question.form {
            Form::Reach { goal } => Ctl::eventually(untroubled(*goal)),
            Form::Persist { trigger: None, always } => Ctl::always(untroubled(*always)),
            Form::Persist { trigger: Some(trigger), always } => {
                Ctl::eventually(Ctl::all([Ctl::state(*trigger), Ctl::always(untroubled(*always))]))
            }
            Form::Tctl(formula) => formula.clone(),
        }
    }

    /// It holds only if the query does, whatever errors there are. If it fails and an error is reachable, the trace
    /// goes there or to a real counterexample: NuSMV follows a disjunct that has a path, mostly the first.
    fn exported_claim(&self, question: &Question) -> Claim {
        let terms = self.terms();
        let trouble = self.trouble_of(question);
        if let Form::Reach { goal } = question.form
            && question.is_negated
        {
            return Claim::Invariant(terms.unless(terms.not(trouble), goal));
        }
        let witness = self.witness(question);
        let verdict = if question.is_negated { witness.negated() } else { witness };
        if trouble == Term::FALSE {
            return Claim::Ctl(verdict);
        }
        let on_the_way = if let Form::Persist { trigger: None, always } = question.form { always } else { Term::TRUE };
        let meets_trouble = Ctl::until(Ctl::state(on_the_way), Ctl::state(trouble));
        let fails = Ctl::either_in_order(meets_trouble, verdict.negated());
        let holds_untroubled = Rc::new(Ctl::Not(fails));
        // A witness is real even if another run meets an error.
        let has_witness = !question.is_negated && !matches!(question.form, Form::Tctl(_));
        Claim::Ctl(if has_witness { Ctl::either_in_order(holds_untroubled, verdict) } else { holds_untroubled })
    }

    /// The paragraphs that say what the file is.
    fn explanation(&self, question: Option<&Question>) -> Vec<String> {
        let inputs = &self.translation.moves.inputs;
        let step = &self.terms().variable(inputs.step).identifier;
        let partner = &self.terms().variable(inputs.partner).identifier;
        let steps = format!(
            "The input `{step}` names the edge that fires alone or sends, and `{partner}` the one that receives in a \
             handshake. The guard of each edge is defined under its name, after `__`."
        );
        let mut lines = vec![LEFT_TO_NUSMV.into(), steps];
        if !self.clocks.timers.is_empty() {
            lines.push(self.explain_clocks());
        }
        let paths = if self.observer.scopes.is_some() {
            "The fair paths are the runs in which time diverges. An operator with limits takes the step `restart` (EX) \
             into a deeper scope, which sets the observer's clock to 0."
        } else if self.observer.needs_maximal_paths {
            "Paths are UPPAAL's maximal ones: a state that can do nothing else repeats the step `stop`."
        } else {
            "Any state may repeat the step `stop`, so the file serves for reachability only."
        };
        lines.push(paths.into());
        if question.is_some() {
            lines
                .push("The file is made for this query. For your own specifications, export with --no-queries.".into());
        }
        lines
    }

    fn explain_clocks(&self) -> String {
        let mut text = String::from(match self.clocks.grain {
            Grain::WholeNumbers => "Clocks are whole numbers, which is exact here because no constraint is strict.",
            Grain::Regions => REGIONS,
        });
        text += " The top value of a clock means that it is inactive, or beyond all that it may be compared with.";
        if self.clocks.unit.length > 1 {
            text += &format!(" One unit of a clock is {} of the model's.", self.clocks.unit.length);
        }
        if self.passage.leap.is_some() {
            text += " A leap is a short cut for many delays.";
        }
        text
    }
}

fn explain_errors(error: Term, identifier: &str, question: Option<&Question>) -> String {
    let start = format!("A run-time error of the model leads to a state with `{identifier}`");
    if error == Term::FALSE {
        "No run-time error is possible.".into()
    } else if question.is_some() {
        format!(
            "{start}. \"true\" is always the query's verdict. \"false\" is that too, unless the trace ends with \
             `{identifier} = TRUE`: then there is no verdict, and the trace is the run to the error. To be sure, check \
             `AG !{identifier}` too."
        )
    } else {
        format!("{start}, where paths stop. Check `AG !{identifier}` first.")
    }
}
