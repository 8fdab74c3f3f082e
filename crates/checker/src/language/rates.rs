//! The rates of clocks in an invariant.
//!
//! `x' == e` has a meaning under `&&` and `forall`, as the one rated operand of `||`, and on the right of `imply`. As a
//! condition it always holds. Only the clocks that the certificate names are *followed* through their rates; any other
//! clock that may have another rate than 1 has no exact value in any state, and its rates are never evaluated.

use untime_syntax::syntax::ast::{self, Expr, ExprKind, Operator, Quantifier};

use super::declarations::Binder;
use super::memory::Cell;
use super::{Address, Builder, Code, Kind, Memory, Value, code, located};
use crate::formula::Formula;
use crate::refusal::{Checked, unsupported};
use crate::zone::Clock;

/// One `clock' == value`.
pub(crate) struct Rate {
    reach: Reach,
    clock: Code<Address>,
    /// Whether the value is 1, and not 0.
    runs: Code<bool>,
}

/// Where a rate applies: for all values of the binders at which none of the exemptions holds.
#[derive(Clone, Default)]
struct Reach {
    binders: Vec<Binder>,
    exemptions: Vec<Code<Formula>>,
}

/// The followed clocks that rates have spoken of in a state.
#[derive(Default)]
pub(crate) struct Pace {
    pub stopped: Vec<Clock>,
    pub running: Vec<Clock>,
}

/// How a part of an invariant has rates with a meaning.
enum Rated<'e> {
    Equation { clock: &'e Expr, value: &'e Expr },
    All(Vec<&'e Expr>),
    ForAll { binder: &'e ast::Binder, body: &'e Expr },
    Or { rated: &'e Expr, others: Vec<&'e Expr> },
    Imply { premise: &'e Expr, rated: &'e Expr },
}

/// `None` if it has none.
fn rated(expr: &Expr) -> Option<Rated<'_>> {
    if let ExprKind::Quantified { quantifier: Quantifier::Forall, binder, body } = &expr.kind {
        return rated(body).map(|_| Rated::ForAll { binder, body });
    }
    let ExprKind::Chain { first, rest } = &expr.kind else { return None };
    let operator = rest.first()?.operator;
    if rest.iter().any(|link| link.operator != operator) {
        return None;
    }
    let operands: Vec<&Expr> = [&**first].into_iter().chain(rest.iter().map(|link| &link.operand)).collect();
    let (with_rates, others): (Vec<_>, Vec<_>) = operands.iter().partition(|operand| rated(operand).is_some());
    match (operator, &operands[..], &with_rates[..]) {
        (Operator::Equal, &[Expr { kind: ExprKind::Rate(clock), .. }, value], _)
        | (Operator::Equal, &[value, Expr { kind: ExprKind::Rate(clock), .. }], _) => {
            Some(Rated::Equation { clock, value })
        }
        (Operator::And, _, [_, ..]) => Some(Rated::All(with_rates)),
        (Operator::Or, _, &[rated]) => Some(Rated::Or { rated, others }),
        (Operator::Imply, &[premise, _], &[rated]) if !std::ptr::eq(premise, rated) => {
            Some(Rated::Imply { premise, rated })
        }
        _ => None,
    }
}

impl Builder<'_> {
    /// Those that may be of a followed clock. It has to see an invariant before `condition` does.
    pub(super) fn rates(&mut self, invariant: &[Expr]) -> Checked<Vec<Rate>> {
        let mut rates = Vec::new();
        if !self.followed.is_empty() {
            for expr in invariant {
                self.add_rates(expr, Reach::default(), &mut rates)?;
            }
        }
        Ok(rates)
    }

    fn add_rates(&mut self, expr: &Expr, mut reach: Reach, rates: &mut Vec<Rate>) -> Checked<()> {
        match rated(expr) {
            None => {}
            Some(Rated::Equation { clock, value }) => {
                self.meaningful_rates.insert(clock);
                if self.extent(clock)?.any(|address| self.is_followed(address)) {
                    let clock = located(self.operand(clock)?.address()?, &expr.span);
                    rates.push(Rate { reach, clock, runs: located(is_one(self.value(value)?), &expr.span) });
                }
            }
            Some(Rated::All(operands)) => {
                for operand in operands {
                    self.add_rates(operand, reach.clone(), rates)?;
                }
            }
            Some(Rated::ForAll { binder, body }) => self.in_new_scope(|builder| {
                reach.binders.push(builder.binder(binder)?);
                builder.add_rates(body, reach, rates)
            })?,
            Some(Rated::Or { rated, others }) => {
                for other in others {
                    reach.exemptions.push(self.predicate(other)?);
                }
                self.add_rates(rated, reach, rates)?;
            }
            Some(Rated::Imply { premise, rated }) => {
                let premise = self.predicate(premise)?;
                reach.exemptions.push(code(move |memory| Ok(premise(memory)?.negated())));
                self.add_rates(rated, reach, rates)?;
            }
        }
        Ok(())
    }

    fn is_followed(&self, address: Address) -> bool {
        let name_of = |clock| self.memory.clocks[usize::from(clock)].as_str();
        self.memory.clock_at(address).is_some_and(|clock| self.followed.contains(name_of(clock)))
    }

    /// `clock' == value` as a condition.
    pub(super) fn rate(&mut self, clock: &Expr, value: &Expr) -> Checked<Code<Formula>> {
        if !matches!(self.constant(value), Ok(1)) {
            for address in self.extent(clock)? {
                if self.is_followed(address) {
                    if !self.meaningful_rates.contains(&std::ptr::from_ref(clock)) {
                        return unsupported("a rate that has no meaning here")
                            .map_err(|refusal| refusal.at(&clock.span));
                    }
                } else if self.memory.cells[address].kind == Kind::Clock {
                    self.memory.cells[address] = Cell::INEXACT;
                }
            }
        }
        Ok(code(|_| Ok(Formula::Constant(true))))
    }
}

fn is_one(value: Code<Value>) -> Code<bool> {
    code(move |memory| match value(memory)?.integer()? {
        0 => Ok(false),
        1 => Ok(true),
        other => unsupported(format!("a rate of {other}, which is neither 0 nor 1")),
    })
}

impl Rate {
    /// Adds what it says in the state that the memory holds.
    pub fn apply(&self, memory: &mut Memory, pace: &mut Pace) -> Checked<()> {
        memory.begin_evaluation();
        self.apply_for_all(&self.reach.binders, memory, pace)
    }

    fn apply_for_all(&self, unbound: &[Binder], memory: &mut Memory, pace: &mut Pace) -> Checked<()> {
        let Some((binder, inner)) = unbound.split_first() else { return self.apply_once(memory, pace) };
        for value in (binder.values)(memory)? {
            binder.bind(memory, value)?;
            self.apply_for_all(inner, memory, pace)?;
        }
        Ok(())
    }

    fn apply_once(&self, memory: &mut Memory, pace: &mut Pace) -> Checked<()> {
        // An error in naming the clock counts only where the rate applies.
        let clock = (self.clock)(memory).map(|address| memory.clock_at(address));
        if let Ok(None) = clock {
            return Ok(());
        }
        for exemption in &self.reach.exemptions {
            match exemption(memory)?.constant() {
                Some(true) => return Ok(()),
                Some(false) => {}
                None => return unsupported("a rate that depends on a clock"),
            }
        }
        let clock = clock?;
        if (self.runs)(memory)? {
            pace.running.extend(clock)
        } else {
            pace.stopped.extend(clock)
        }
        Ok(())
    }
}
