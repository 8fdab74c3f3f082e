//! TCTL formulas that a forward search with an observer decides: `EF`, `AG` and bounded response.
//!
//! If the search meets no goal, no run does, divergent or not. If it meets one, that counts only where time can still
//! diverge; where that is not seen quickly, the backward fixpoints take over.

use super::divergence::surely_diverges;
use crate::analysis::lu_bounds::Demands;
use crate::clock::{Bound, Clock};
use crate::engine::zone::forward::Setup;
use crate::engine::{Answer, Outcome, Stop, Task};
use crate::network::Network;
use crate::network::code::{Branch, Code};
use crate::network::condition::Condition;
use crate::network::types::Range;
use crate::query::formula::{Aim, Formula, Temporal, Window};
use crate::run::{Ending, Path};
use crate::source::Span;
use crate::tuning::Shortcut;

/// An existential formula as reachability. The observer has one clock and one flag.
struct ObservedGoal {
    observer: Option<Code>,
    goal: Condition,
}

/// That a trigger is not followed by a response within the window, which begins at once.
struct MissedDeadline<'f> {
    trigger: Code,
    response: &'f Code,
    window: Window,
}

/// `None` if the backward fixpoints have to decide.
pub(super) fn check(task: Task, formula: &Formula) -> Outcome<Option<Answer>> {
    match formula {
        Formula::Atom(_) => Ok(None),
        Formula::Not(operand) => Ok(check(task, operand)?.map(|answer| Answer { holds: !answer.holds, ..answer })),
        Formula::Exists(temporal) => match ObservedGoal::of(task.network, temporal) {
            Some(goal) => goal.search(task),
            None => Ok(None),
        },
        Formula::And(operands) | Formula::Or(operands) => {
            let settling_verdict = matches!(formula, Formula::Or(_));
            let mut last = None;
            for operand in operands {
                let Some(answer) = check(task, operand)? else { return Ok(None) };
                if answer.holds == settling_verdict {
                    return Ok(Some(answer));
                }
                last = Some(answer);
            }
            Ok(last)
        }
    }
}

/// Whether the operator has this aim, and neither a left operand nor `^k`.
fn is_plain(temporal: &Temporal, aim: Aim) -> bool {
    temporal.aim == aim && temporal.left.is_true() && temporal.transient.is_none()
}

impl<'f> MissedDeadline<'f> {
    /// Recognises `EG[<=c] not response`, alone or with a trigger beside it. Neither may have clocks.
    fn of(formula: &'f Formula) -> Option<MissedDeadline<'f>> {
        match formula {
            Formula::Exists(silence) => MissedDeadline::after(Code::Const(1), silence),
            Formula::And(operands) => match operands.as_slice() {
                [Formula::Atom(trigger), Formula::Exists(silence)]
                | [Formula::Exists(silence), Formula::Atom(trigger)] => {
                    MissedDeadline::after(trigger.condition.data()?.clone(), silence)
                }
                _ => None,
            },
            _ => None,
        }
    }

    fn after(trigger: Code, silence: &'f Temporal) -> Option<MissedDeadline<'f>> {
        let Formula::Atom(response) = &silence.right else { return None };
        let window = silence.window;
        if !is_plain(silence, Aim::NotUntil) || window.from != Bound::ZERO || window.is_empty() {
            return None;
        }
        Some(MissedDeadline { trigger, response: response.condition.data()?, window })
    }

    /// The flag is set while a trigger waits for its response. The oldest such trigger has the nearest deadline, so one
    /// clock serves for all. `None` if the window has no end.
    fn observed_goal(self, network: &Network, span: &Span) -> Option<ObservedGoal> {
        let clock = observer_clock(network);
        let is_late = Condition::fixed(self.window.unfinished(clock)?.negated());
        let flag = network.observer_cell;
        let flag_is = |value| Code::Within(flag, Range::only(value));
        let set_flag = |value| Code::store(flag as i32, Code::Const(value), span);
        let start_clock = Code::set_clock(Code::Const(clock as i32), Code::Const(0), span);

        let begins_to_wait = Code::conjunction([flag_is(0), self.trigger]);
        let on_response = Branch { condition: self.response.clone(), then: set_flag(0) };
        let on_trigger = Branch { condition: begins_to_wait, then: Code::effects([set_flag(1), start_clock]) };
        Some(ObservedGoal {
            observer: Some(Code::choice(vec![on_response, on_trigger], Code::NOTHING)),
            goal: Condition::Data(flag_is(1)).and(is_late),
        })
    }
}

fn observer_clock(network: &Network) -> Clock {
    network.dimension() as Clock
}

impl ObservedGoal {
    /// `None` unless the operator is `EF` of an atom, or an unbounded `EF` of a missed deadline.
    fn of(network: &Network, temporal: &Temporal) -> Option<ObservedGoal> {
        // The observer has no text of its own, and its assignments need a span.
        let span = network.document.templates.first()?.name.span();
        if !is_plain(temporal, Aim::Until) {
            return None;
        }
        match &temporal.right {
            Formula::Atom(goal) => Some(ObservedGoal::in_window(&goal.condition, temporal.window, network)),
            right if temporal.window == Window::ALWAYS => MissedDeadline::of(right)?.observed_goal(network, span),
            _ => None,
        }
    }

    /// Nothing resets the observer's clock, so it tells the time since the start.
    fn in_window(goal: &Condition, window: Window, network: &Network) -> ObservedGoal {
        let clock = observer_clock(network);
        let mut conjuncts = vec![goal.clone()];
        conjuncts.extend(window.begun(clock).map(Condition::fixed));
        conjuncts.extend(window.unfinished(clock).map(Condition::fixed));
        ObservedGoal { observer: None, goal: Condition::conjunction(conjuncts) }
    }

    /// `None` if the backward fixpoints have to decide.
    fn search(&self, task: Task) -> Outcome<Option<Answer>> {
        let ObservedGoal { observer, goal } = self;
        let demands = Demands { conditions: vec![goal], two_sided: goal.mentions_deadlock(), observer_clocks: 1 };
        let setup = Setup::new(task, observer.as_ref(), &demands).observing_only(goal.codes());
        let mut exploration = setup.start()?;
        let hit = match exploration.next_hits(&[Some(goal)]) {
            // The backward way evaluates the same predicates, and finds the run to a fault of the observer.
            Err(Stop::Unknown(_)) if observer.is_some() && task.budget.check().is_ok() => return Ok(None),
            // No run may reach the fault.
            Err(Stop::Unknown(_)) if !task.stopwatches.is_empty() && task.budget.check().is_ok() => return Ok(None),
            hits => hits?.pop(),
        };
        let holds = hit.is_some();
        if !task.stopwatches.is_empty() {
            return Ok((!holds).then(|| Answer { holds, stats: exploration.search().stats(), ..Answer::default() }));
        }
        let steps = match hit {
            Some(hit) => hit.into_steps(setup.timer())?,
            // Time has to diverge from the start, or the verdict needs the warning that it is vacuous.
            None => Vec::new(),
        };
        if !surely_diverges(task, &setup.ceilings, setup.timer(), &steps)? {
            return Ok(None);
        }
        let mut run = None;
        if holds && task.wants_run {
            run = Some(setup.timer().run(&Path { steps, ending: Ending::Here }, None)?);
        }
        task.shortcuts.add(Shortcut::ObservedOperators, 1);
        Ok(Some(Answer { holds, run, stats: exploration.search().stats(), ..Answer::default() }))
    }
}
