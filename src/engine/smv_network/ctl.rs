//! CTL over truths, with the existential operators only.

use std::rc::Rc;

use super::terms::Term;
use crate::network::Junction;

pub(super) enum Ctl {
    State(Term),
    Not(Rc<Ctl>),
    Junction(Junction, Vec<Rc<Ctl>>),
    /// `EX`
    Next(Rc<Ctl>),
    /// `E[left U right]`
    Until(Rc<Ctl>, Rc<Ctl>),
    /// `EG`
    Always(Rc<Ctl>),
}

impl Ctl {
    pub fn state(truth: Term) -> Rc<Ctl> {
        Rc::new(Ctl::State(truth))
    }

    pub fn is(&self, truth: Term) -> bool {
        matches!(self, Ctl::State(own) if *own == truth)
    }

    /// The negation moves into junctions.
    pub fn negated(self: &Rc<Ctl>) -> Rc<Ctl> {
        match &**self {
            Ctl::State(Term::TRUE) => Ctl::state(Term::FALSE),
            Ctl::State(Term::FALSE) => Ctl::state(Term::TRUE),
            Ctl::Not(operand) => operand.clone(),
            Ctl::Junction(junction, operands) => Ctl::joined(junction.dual(), operands.iter().map(Ctl::negated)),
            _ => Rc::new(Ctl::Not(self.clone())),
        }
    }

    /// NuSMV's trace follows the first disjunct that has a path, and the last conjunct. Those that claim one go there.
    pub fn joined(junction: Junction, operands: impl IntoIterator<Item = Rc<Ctl>>) -> Rc<Ctl> {
        let neutral = Term::of_truth(junction.neutral_truth());
        let mut operands: Vec<_> = operands.into_iter().filter(|operand| !operand.is(neutral)).collect();
        operands.sort_by_key(|operand| operand.rank_in(junction));
        match operands.len() {
            0 => Ctl::state(neutral),
            1 => operands.remove(0),
            _ => Rc::new(Ctl::Junction(junction, operands)),
        }
    }

    pub fn either_in_order(first: Rc<Ctl>, second: Rc<Ctl>) -> Rc<Ctl> {
        Rc::new(Ctl::Junction(Junction::Or, vec![first, second]))
    }

    /// Its place among the operands of a junction.
    fn rank_in(&self, junction: Junction) -> u8 {
        if !self.is_temporal() {
            0
        } else if self.claims_path() == (junction == Junction::Or) {
            1
        } else {
            2
        }
    }

    fn is_temporal(&self) -> bool {
        matches!(self, Ctl::Next(_) | Ctl::Until(..) | Ctl::Always(_))
            || self.operands().into_iter().any(|operand| operand.is_temporal())
    }

    pub fn all(operands: impl IntoIterator<Item = Rc<Ctl>>) -> Rc<Ctl> {
        Ctl::joined(Junction::And, operands)
    }

    pub fn either(left: Rc<Ctl>, right: Rc<Ctl>) -> Rc<Ctl> {
        Ctl::joined(Junction::Or, [left, right])
    }

    pub fn until(left: Rc<Ctl>, right: Rc<Ctl>) -> Rc<Ctl> {
        Rc::new(Ctl::Until(left, right))
    }

    /// `EF`
    pub fn eventually(goal: Rc<Ctl>) -> Rc<Ctl> {
        Ctl::until(Ctl::state(Term::TRUE), goal)
    }

    pub fn always(operand: Rc<Ctl>) -> Rc<Ctl> {
        Rc::new(Ctl::Always(operand))
    }

    /// Whether a path may show that it holds.
    pub fn claims_path(&self) -> bool {
        match self {
            Ctl::State(_) | Ctl::Not(_) => false,
            Ctl::Junction(_, operands) => operands.iter().any(|operand| operand.claims_path()),
            Ctl::Next(_) | Ctl::Until(..) | Ctl::Always(_) => true,
        }
    }

    fn operands(&self) -> Vec<&Rc<Ctl>> {
        match self {
            Ctl::State(_) => Vec::new(),
            Ctl::Not(operand) | Ctl::Next(operand) | Ctl::Always(operand) => vec![operand],
            Ctl::Junction(_, operands) => operands.iter().collect(),
            Ctl::Until(left, right) => vec![left, right],
        }
    }

    /// Takes its nodes, with each copy counted, from `room`. False if they do not fit.
    pub fn fits(&self, room: &mut usize) -> bool {
        let Some(rest) = room.checked_sub(1) else { return false };
        *room = rest;
        self.operands().into_iter().all(|operand| operand.fits(room))
    }

    pub fn add_truths(&self, out: &mut Vec<Term>) {
        if let Ctl::State(truth) = self {
            out.push(*truth);
        }
        for operand in self.operands() {
            operand.add_truths(out);
        }
    }

    pub fn rewritten(&self, truth: &mut impl FnMut(Term) -> Term) -> Rc<Ctl> {
        Rc::new(match self {
            Ctl::State(old) => Ctl::State(truth(*old)),
            Ctl::Not(operand) => Ctl::Not(operand.rewritten(truth)),
            Ctl::Junction(junction, operands) => {
                Ctl::Junction(*junction, operands.iter().map(|operand| operand.rewritten(truth)).collect())
            }
            Ctl::Next(operand) => Ctl::Next(operand.rewritten(truth)),
            Ctl::Until(left, right) => Ctl::Until(left.rewritten(truth), right.rewritten(truth)),
            Ctl::Always(operand) => Ctl::Always(operand.rewritten(truth)),
        })
    }
}
