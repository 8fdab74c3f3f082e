//! The flow of control: branches, loops, calls and `return`.

use std::mem;

use super::{Executor, Place, Store};
use crate::engine::Outcome;
use crate::engine::smv_network::terms::{Interval, Term};
use crate::network::Junction;
use crate::network::code::{Argument, Branch, Code, Each, Function, Repeat, While};
use crate::source::Span;
use crate::syntax::ast::LoopTest;

/// Calls and turns of loops in one evaluation. It is well below the number at which the machine faults.
const MAX_STEPS: usize = 200_000;
/// Turns of one loop before which it depends on the state whether the loop goes on.
const MAX_OPEN_TURNS: usize = 256;

/// A `return`.
pub(super) struct Exit {
    reach: Term,
    store: Store,
    value: Term,
}

/// The side of a branch on which a condition holds. It waits for the other side to end.
pub(super) struct Fork {
    condition: Term,
    reach_before: Term,
    reach: Term,
    store: Store,
}

impl Executor<'_> {
    pub(super) fn spend(&mut self, span: &Span) -> Outcome<()> {
        self.steps += 1;
        if self.steps > MAX_STEPS || self.terms.is_nearly_too_large() {
            return Err(span.unsupported("this cannot be written out in SMV within the limit of a file's size").into());
        }
        self.memory.check()
    }

    /// What follows runs only where the condition is false, until `rejoin`.
    pub(super) fn skip_if(&mut self, condition: Term, forks: &mut Vec<Fork>) {
        if condition == Term::FALSE || self.reach == Term::FALSE {
            return;
        }
        let reach = self.terms.and(self.reach, condition);
        forks.push(Fork { condition, reach_before: self.reach, reach, store: self.store.clone() });
        self.reach = self.terms.unless(self.reach, condition);
    }

    /// Goes on with the side of the last fork that was skipped, while the other one waits.
    pub(super) fn change_sides(&mut self, fork: &mut Fork) {
        mem::swap(&mut self.reach, &mut fork.reach);
        mem::swap(&mut self.store, &mut fork.store);
        fork.condition = self.terms.not(fork.condition);
    }

    pub(super) fn rejoin(&mut self, forks: Vec<Fork>) {
        let terms = self.terms;
        for Fork { condition, reach_before, reach, store } in forks.into_iter().rev() {
            if self.reach == Term::FALSE {
                self.store = store;
            } else if reach != Term::FALSE {
                self.memory.merge(&mut self.store, condition, &store);
            }
            let both_end_here =
                reach == terms.and(reach_before, condition) && self.reach == terms.unless(reach_before, condition);
            self.reach = if both_end_here { reach_before } else { terms.or(reach, self.reach) };
        }
    }

    pub(super) fn take_branch(&mut self, branches: &[Branch], otherwise: &Code) -> Outcome<Term> {
        let mut forks = Vec::new();
        let mut conditions = Vec::new();
        let mut values = Vec::new();
        for branch in branches {
            self.memory.check()?;
            let condition = self.holds(&branch.condition)?;
            let fork_count = forks.len();
            self.skip_if(self.terms.not(condition), &mut forks);
            conditions.push(condition);
            values.push(self.value(&branch.then)?);
            let Some(fork) = forks.get_mut(fork_count) else {
                // The branch is certain.
                self.rejoin(forks);
                return Ok(self.first_chosen(&conditions, &values, Term::ZERO));
            };
            self.change_sides(fork);
        }
        let last = self.value(otherwise)?;
        self.rejoin(forks);
        Ok(self.first_chosen(&conditions, &values, last))
    }

    fn first_chosen(&self, conditions: &[Term], values: &[Term], otherwise: Term) -> Term {
        let mut chosen = otherwise;
        for (&condition, &value) in conditions.iter().zip(values).rev() {
            chosen = self.terms.choice(condition, value, chosen);
        }
        chosen
    }

    pub(super) fn junction(&mut self, junction: Junction, operands: &[Code]) -> Outcome<Term> {
        let mut forks = Vec::new();
        let mut truths = Vec::new();
        for operand in operands {
            self.memory.check()?;
            truths.push(self.operand_of(junction, operand, &mut forks)?);
        }
        self.rejoin(forks);
        Ok(self.terms.count_of(self.terms.junction(junction, truths)))
    }

    /// What follows is skipped where the operand settles the junction.
    fn operand_of(&mut self, junction: Junction, operand: &Code, forks: &mut Vec<Fork>) -> Outcome<Term> {
        let truth = self.holds(operand)?;
        let settles = if junction == Junction::And { self.terms.not(truth) } else { truth };
        self.skip_if(settles, forks);
        Ok(truth)
    }

    /// The loop is unrolled until constants and intervals show that it has ended.
    pub(super) fn repeat(&mut self, repetition: &While) -> Outcome<Term> {
        let While { condition, body, test, span } = repetition;
        let mut forks = Vec::new();
        let mut open_turns = 0;
        if *test == LoopTest::AfterBody {
            self.value(body)?;
        }
        while self.reach != Term::FALSE {
            self.spend(span)?;
            let goes_on = self.holds(condition)?;
            self.skip_if(self.terms.not(goes_on), &mut forks);
            self.value(body)?;
            open_turns += usize::from(self.terms.constant(goes_on).is_none());
            if open_turns > MAX_OPEN_TURNS {
                let limit = format!("the limit of {MAX_OPEN_TURNS} turns");
                let message = format!("this loop cannot be written out in SMV: it is not seen to end within {limit}");
                return Err(span.unsupported(message).into());
            }
        }
        self.rejoin(forks);
        Ok(Term::ZERO)
    }

    pub(super) fn each(&mut self, each: &Each) -> Outcome<Term> {
        let terms = self.terms;
        let junction = match each.repeat {
            Repeat::Forall => Some(Junction::And),
            Repeat::Exists => Some(Junction::Or),
            Repeat::Sum => None,
        };
        let mut forks = Vec::new();
        let mut results = Vec::new();
        for value in each.values.values() {
            if self.reach == Term::FALSE {
                break;
            }
            self.spend(&each.span)?;
            self.store.insert(Place::Cell(each.cell), terms.number(value.into()));
            results.push(match junction {
                Some(junction) => self.operand_of(junction, &each.body, &mut forks)?,
                None => self.value(&each.body)?,
            });
        }
        self.rejoin(forks);
        Ok(match junction {
            Some(junction) => terms.count_of(terms.junction(junction, results)),
            None => terms.wrapped(terms.sum(results)),
        })
    }

    pub(super) fn leave_function(&mut self, value: &Code) -> Outcome<Term> {
        let value = self.value(value)?;
        if self.reach != Term::FALSE {
            self.exits.push(Exit { reach: self.reach, store: self.store.clone(), value });
            self.reach = Term::FALSE;
        }
        Ok(Term::ZERO)
    }

    /// The body starts from a reach of its own, so that its terms are the same for every caller.
    pub(super) fn call(&mut self, function: u32, arguments: &[Argument], span: &Span) -> Outcome<Term> {
        let terms = self.terms;
        let function = &self.memory.task.network.program.functions[function as usize];
        self.fill_frame(function, arguments, span)?;
        if self.reach == Term::FALSE {
            return Ok(Term::ZERO);
        }
        let outer_reach = mem::replace(&mut self.reach, Term::TRUE);
        let outer_faults = mem::take(&mut self.faults);
        let outer_exits = mem::take(&mut self.exits);
        self.value(&function.body)?;
        if function.result.is_some() {
            self.fail_if(Term::TRUE);
        }
        let exits = mem::replace(&mut self.exits, outer_exits);
        let returned = self.merge_exits(exits);
        let faults = mem::replace(&mut self.faults, outer_faults);
        let fault = if self.reach == Term::FALSE { Term::TRUE } else { terms.any_of(faults) };
        self.reach = outer_reach;
        self.fail_if(fault);

        let Some(range) = function.result.map(Interval::of) else { return Ok(Term::ZERO) };
        self.fail_if(terms.not(terms.within(returned, range)));
        Ok(terms.confined(returned, range))
    }

    /// Gives the value that is returned. Afterwards the reach is false only if every way through the body faults.
    fn merge_exits(&mut self, exits: Vec<Exit>) -> Term {
        let mut returned = Term::ZERO;
        for Exit { reach, store, value } in exits.into_iter().rev() {
            if self.reach == Term::FALSE {
                self.reach = Term::TRUE;
                self.store = store;
                returned = value;
            } else {
                self.memory.merge(&mut self.store, reach, &store);
                returned = self.terms.choice(reach, value, returned);
            }
        }
        returned
    }

    /// An argument may call the same function, so the frame is filled only after all are known.
    fn fill_frame(&mut self, function: &Function, arguments: &[Argument], span: &Span) -> Outcome<()> {
        let mut values = Vec::new();
        for argument in arguments {
            match argument {
                Argument::Value(code) => values.push(self.value(code)?),
                Argument::Cells { address, size } => {
                    let address = self.value(address)?;
                    for offset in 0..*size {
                        values.push(self.load(address, offset)?);
                    }
                }
            }
        }
        self.steps += values.len();
        self.spend(span)?;
        let frame = self.terms.number(function.parameters.into());
        for (offset, value) in (0..).zip(values) {
            self.write(frame, offset, value)?;
        }
        Ok(())
    }
}
