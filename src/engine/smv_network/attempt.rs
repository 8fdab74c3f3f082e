//! One run of NuSMV on one encoding: what it is asked, and what its findings mean for each query.

use std::path::Path;
use std::rc::Rc;

use untime_nusmv::{Check, Finding, Findings, Job, Logic};

use super::assumed::Assumed;
use super::ctl::Ctl;
use super::encoding::{Encoding, Purpose};
use super::following::{Fidelity, Follower};
use super::queries::{Form, Question};
use super::system::{Claim, Specification};
use super::terms::{Term, VariableId};
use super::text;
use super::valuations::{Valuation, unreadable, valuations};
use crate::clock::Clock;
use crate::engine::{Answer, INCONCLUSIVE_RUN, Outcome, Stat, Stats, Stop, Task, VACUOUS};
use crate::query::Property;
use crate::run::Run;
use crate::run::evidence::{Evidence, examine};
use crate::tuning::Shortcut;

/// NuSMV's own threshold leaves the transition relation in so many parts that an image takes several times as long.
const CLUSTER_SIZE: &str = "conj_part_threshold 50000";

/// What an attempt gives for a query that does not end in a `Stop`.
pub(super) enum Conclusion {
    Decided(Box<Answer>),
    /// A run reaches this state, for which the file has no room.
    Overflow(Vec<i32>),
}

/// The checks for one query, by their numbers.
struct Plan {
    question: Question,
    /// It fails where a state in trouble is reachable, or the goal of `E<>` or `A[]`.
    search: Option<usize>,
    /// It fails if the form of the question holds.
    denial: Option<usize>,
    /// It holds if the form does.
    assertion: Option<usize>,
    /// It holds if time can diverge.
    divergence: Option<usize>,
}

struct Planner<'e, 'a> {
    encoding: &'e mut Encoding<'a>,
    checks: Vec<Check>,
}

struct Attempt<'a> {
    encoding: Encoding<'a>,
    variables: Vec<VariableId>,
    findings: Findings,
    stats: Stats,
}

/// One result for each property.
pub(super) fn attempt(
    task: Task,
    assumed: &Assumed,
    properties: &[&Property],
    program: &Path,
) -> Outcome<Vec<Outcome<Conclusion>>> {
    let tuning = task.tuning.untiming;
    let mut questions = Vec::new();
    let mut encoding = Encoding::new(task, &assumed.by_cell, properties, Purpose::Checking, &mut questions)?;
    let mut planner = Planner { encoding: &mut encoding, checks: Vec::new() };
    let plans: Vec<_> = questions.into_iter().map(|question| Ok(planner.plan(question?))).collect();
    let mut job = Job::default();
    job.checks = planner.checks;
    if job.checks.is_empty() {
        return Ok(plans.into_iter().filter_map(Result::err).map(Err).collect());
    }
    encoding.finish()?;

    let mut omitted = 0;
    if tuning.omits_idle_variables {
        let followed = encoding.followed_terms();
        omitted = encoding.system.omit_idle_variables(&encoding.translation.terms, followed);
    }
    let variables = encoding.ordered_variables();
    job.text = text::write(encoding.terms(), &encoding.system, &variables, &[], task.budget)?;
    if tuning.orders_variables {
        job.order = encoding.order_of_bits(&variables);
    }
    job.settings = vec![CLUSTER_SIZE.into()];
    let stats = encoding.stats(&job, assumed, omitted);
    let findings = job.run(program, &|child| task.budget.stops_child(child));
    task.budget.forget_child();

    let attempt = Attempt { encoding, variables, findings, stats };
    Ok(plans.into_iter().zip(properties).map(|(plan, property)| attempt.conclude(&plan?, property)).collect())
}

impl Encoding<'_> {
    /// The size of the file. Its shortcuts are counted with the task.
    fn stats(&self, job: &Job, assumed: &Assumed, omitted: usize) -> Stats {
        let variable_count = self.system.updates.len();
        let shortcuts = self.task.shortcuts;
        shortcuts.raise_to(Shortcut::GuessedRanges, assumed.guess_count());
        shortcuts.raise_to(Shortcut::IdleVariables, omitted);
        shortcuts.raise_to(Shortcut::SettledSearches, self.ends_settled_paths.into());
        shortcuts.raise_to(Shortcut::StuckSearches, self.observer.stuck.is_some().into());
        if self.passage.leap.is_some() {
            shortcuts.raise_to(Shortcut::LeapingClocks, self.clocks.timers.len());
        }
        if !job.order.is_empty() {
            shortcuts.raise_to(Shortcut::OrderedVariables, variable_count);
        }
        vec![Stat::new("smv_variables", variable_count as u64), Stat::new("smv_bytes", job.text.len() as u64)]
    }
}

impl Planner<'_, '_> {
    fn plan(&mut self, question: Question) -> Plan {
        let terms = self.encoding.terms();
        let wants_run = self.encoding.task.wants_run;
        let mut sought = self.encoding.trouble_of(&question);
        if let Form::Reach { goal } = question.form {
            sought = terms.or(sought, goal);
        }
        let is_avoided = terms.not(sought);
        let divergence = self.encoding.observer.scopes.as_ref().map(|scopes| scopes.divergence(terms));
        let witness = self.encoding.witness(&question);
        let mut plan = Plan { question, search: None, denial: None, assertion: None, divergence: None };
        let is_reach = matches!(plan.question.form, Form::Reach { .. });
        if is_reach || is_avoided != Term::TRUE {
            plan.search = Some(self.add(Claim::Invariant(is_avoided), Logic::Invariant));
        }
        if is_reach {
            return plan;
        }
        // NuSMV shows only counterexamples, so a formula that may have a run for either verdict is asked both ways.
        if wants_run && witness.negated().claims_path() {
            plan.assertion = Some(self.add_formula(Rc::new(Ctl::Not(witness.negated()))));
        }
        if plan.assertion.is_none() || witness.claims_path() {
            plan.denial = Some(self.add_formula(Rc::new(Ctl::Not(witness))));
        }
        plan.divergence = divergence.map(|divergence| self.add_formula(divergence));
        plan
    }

    fn add_formula(&mut self, formula: Rc<Ctl>) -> usize {
        self.add(Claim::Ctl(formula), Logic::Ctl)
    }

    fn add(&mut self, claim: Claim, logic: Logic) -> usize {
        let name = self.encoding.terms().identifier(&format!("check {}", self.checks.len()));
        self.encoding.system.specifications.push(Specification { name: Some(name.clone()), claim });
        self.checks.push(Check { name, logic, wants_trace: logic == Logic::Invariant || self.encoding.task.wants_run });
        self.checks.len() - 1
    }
}

impl Attempt<'_> {
    fn conclude(&self, plan: &Plan, property: &Property) -> Outcome<Conclusion> {
        let encoding = &self.encoding;
        let question = &plan.question;
        if let Some(search) = self.failed(plan.search)? {
            let trace = self.trace_of(search)?;
            let mut holds = trace[trace.len() - 1].tester(encoding.terms());
            let follower = || Follower::new(encoding, Fidelity::Moves);
            if holds(encoding.trouble.has_failed)
                || (holds(encoding.error_of(question)) && !holds(encoding.trouble.overflow))
            {
                return Err(follower().fault(&trace, &property.conditions())?);
            }
            // A path that goes on for ever without overflowing is real.
            let has_witness = matches!(question.form, Form::Persist { .. }) && self.failed(plan.denial)?.is_some();
            if holds(encoding.trouble.overflow) && !has_witness {
                return Ok(Conclusion::Overflow(follower().last_state(&trace)?));
            }
        }
        let mut answer = Answer { stats: self.stats.clone(), ..Answer::default() };
        match question.form {
            Form::Reach { .. } => self.conclude_reach(plan, property, &mut answer)?,
            _ => self.conclude_formula(plan, property, &mut answer)?,
        }
        Ok(Conclusion::Decided(Box::new(answer)))
    }

    /// The finding of a check that was made and has failed.
    fn failed(&self, check: Option<usize>) -> Outcome<Option<&Finding>> {
        let Some(check) = check else { return Ok(None) };
        let Some(finding) = self.findings.found.get(check) else {
            // If a limit has been reached, that is the reason, whatever the failure says.
            self.encoding.task.budget.check()?;
            return Err(Stop::Unknown(self.findings.failure.as_ref().map(ToString::to_string).unwrap_or_default()));
        };
        Ok(Some(finding).filter(|finding| !finding.holds))
    }

    fn trace_of(&self, finding: &Finding) -> Outcome<Vec<Valuation>> {
        valuations(self.encoding.terms(), &self.variables, finding.trace.as_ref())
    }

    /// Once a limit is reached no run can be replayed, but the verdicts that NuSMV has printed stand.
    fn can_replay(&self) -> bool {
        self.encoding.task.budget.check().is_ok()
    }

    /// The witness is replayed even if nobody wants to see it.
    fn conclude_reach(&self, plan: &Plan, property: &Property, answer: &mut Answer) -> Outcome<()> {
        let task = self.encoding.task;
        let search = self.failed(plan.search)?;
        answer.holds = search.is_some() != plan.question.is_negated;
        if let Some(search) = search
            && self.can_replay()
        {
            let fidelity = if plan.question.is_timed { Fidelity::End } else { Fidelity::Moves };
            let path = Follower::new(&self.encoding, fidelity).finite_path(&self.trace_of(search)?)?;
            let run = task.timer().run(&path, property.conditions().first().copied())?;
            answer.run = task.wants_run.then_some(run);
        }
        Ok(())
    }

    fn conclude_formula(&self, plan: &Plan, property: &Property, answer: &mut Answer) -> Outcome<()> {
        let denial = self.failed(plan.denial)?;
        let assertion = self.failed(plan.assertion)?;
        if plan.denial.is_some() && plan.assertion.is_some() && denial.is_some() == assertion.is_some() {
            return Err(unreadable("it has one verdict for a formula and its negation"));
        }
        let form_holds = if plan.denial.is_some() { denial.is_some() } else { assertion.is_none() };
        answer.holds = form_holds != plan.question.is_negated;
        if self.failed(plan.divergence)?.is_some() {
            answer.warnings.push(VACUOUS.into());
        }
        let witness = self.encoding.witness(&plan.question);
        let claims_path = if form_holds { witness.claims_path() } else { witness.negated().claims_path() };
        if let Some(finding) = denial.or(assertion)
            && claims_path
            && self.encoding.task.wants_run
            && self.can_replay()
        {
            self.add_run(finding, &plan.question, property, answer)?;
        }
        Ok(())
    }

    /// A state may recur in a trace several times, so each loop is tried until one shows the verdict.
    fn add_run(&self, finding: &Finding, question: &Question, property: &Property, answer: &mut Answer) -> Outcome<()> {
        let trace = self.trace_of(finding)?;
        let is_tctl = matches!(question.form, Form::Tctl(_));
        if is_tctl && trace.len() == 1 {
            // The state predicates at the top of the formula settle it.
            return Ok(());
        }
        let last = trace.len() - 1;
        let mut loop_starts = vec![None];
        if finding.trace.as_ref().is_some_and(|trace| trace.is_lasso) {
            loop_starts = (0..last).filter(|&start| trace[start].has_state_of(&trace[last])).map(Some).collect();
        }
        for loop_start in loop_starts {
            let mut run = self.run_along(&trace, loop_start, question)?;
            match examine(self.encoding.task.timer(), property, answer.holds, &mut run)? {
                Evidence::Shown => {
                    answer.run = Some(run);
                    return Ok(());
                }
                // The verdict is in doubt unless another loop shows it.
                _ if !is_tctl => answer.run = Some(run),
                // In a nested formula NuSMV may follow an operand that does not show the verdict.
                _ => {}
            }
        }
        if answer.run.is_none() {
            answer.warnings.push(INCONCLUSIVE_RUN.into());
        }
        Ok(())
    }

    fn run_along(&self, trace: &[Valuation], loop_start: Option<usize>, question: &Question) -> Outcome<Run> {
        let task = self.encoding.task;
        let follower =
            Follower::new(&self.encoding, if question.is_timed { Fidelity::Regions } else { Fidelity::Moves });
        let mut path = match loop_start {
            Some(start) => follower.endless_path(trace, start)?,
            None => follower.finite_path(trace)?,
        };
        if self.encoding.observer.scopes.is_some() {
            let after_observers_clock = task.network.dimension() as Clock + 1;
            path = task.timer().with_progress(path, after_observers_clock)?;
        }
        Ok(task.timer().run(&path, None)?)
    }
}
