//! The functions that UPPAAL calls by itself. Those that run before a query make the initial state.
//!
//! `__ON_END__` and `__ON_DESTRUCT__` run after the verdict, and so cannot bear on it.

use crate::clock::Reset;
use crate::compile::{Built, Compiler};
use crate::network::code::{Code, Program};
use crate::semantics::machine::{Machine, Oversight};
use crate::source::Span;
use crate::syntax::ast::{self, Expr, ExprKind};

/// In the order in which they run.
const BEFORE_A_QUERY: [&str; 2] = ["__ON_CONSTRUCT__", "__ON_BEGIN__"];

/// Where a function is declared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Level {
    Global,
    Process,
}

pub(super) struct SpecialCall {
    /// An index into `BEFORE_A_QUERY`.
    stage: usize,
    level: Level,
    code: Code,
    name: Span,
}

#[derive(PartialEq, Eq)]
struct InitialState {
    cells: Vec<i32>,
    /// By clock.
    resets: Vec<Reset>,
}

impl Compiler<'_> {
    /// The call of a function that has just been defined, if it is one that runs before a query.
    pub(super) fn special_call(&mut self, function: &ast::Function, level: Level) -> Built<Option<SpecialCall>> {
        let name = &function.name;
        let Some(stage) = BEFORE_A_QUERY.iter().position(|special| *special == name.as_str()) else { return Ok(None) };
        if !function.parameters.is_empty() {
            let cause = format!("`{}` runs before a query, and so can take no parameters", name.as_str());
            return Err(name.span().unsupported(cause));
        }
        let callee = Expr { kind: ExprKind::Name(name.clone()), span: name.span().clone() };
        let call = Expr { kind: ExprKind::Call(Box::new(callee), Vec::new()), span: name.span().clone() };
        let code = self.exact_updates(&[call])?;
        Ok(Some(SpecialCall { stage, level, code, name: name.span().clone() }))
    }
}

/// Runs the calls, and makes the state that they leave the initial one. Processes go in the order of the system line.
pub(super) fn run_before_queries(
    calls: &[SpecialCall],
    program: &mut Program,
    initial_clocks: &mut Vec<Reset>,
) -> Built<()> {
    let Some(first) = calls.first() else { return Ok(()) };
    let globals_first = run_in_order(calls, Level::Global, program, initial_clocks);
    let processes_first = run_in_order(calls, Level::Process, program, initial_clocks);
    let state = match (globals_first, processes_first) {
        (Ok(state), Ok(other)) if state == other => state,
        (Err(fault), Err(_)) => return Err(fault),
        _ => {
            let cause = "the initial state depends on whether the global special functions run before those of the \
                processes, which UPPAAL's manual leaves open";
            return Err(first.name.unsupported(cause));
        }
    };
    for (cell, value) in program.state.iter_mut().zip(state.cells) {
        cell.initial = value;
    }
    *initial_clocks = state.resets;
    Ok(())
}

/// Stage by stage, and within each stage those of the level `leading` first.
fn run_in_order(
    calls: &[SpecialCall],
    leading: Level,
    program: &Program,
    initial_clocks: &[Reset],
) -> Built<InitialState> {
    let mut ordered: Vec<_> = calls.iter().collect();
    ordered.sort_by_key(|call| (call.stage, call.level != leading));
    let mut machine = Machine::new(program, Oversight::none());
    machine.set_clocks(initial_clocks);
    for call in ordered {
        machine.run(&call.code)?;
    }
    let mut resets: Vec<_> = machine.resets().iter().copied().filter(|reset| reset.value != 0).collect();
    resets.sort_unstable();
    Ok(InitialState { cells: machine.state().to_vec(), resets })
}
