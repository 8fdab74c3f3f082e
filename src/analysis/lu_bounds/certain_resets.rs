//! The clocks that every execution of an update sets. Some may be left out, which only makes LU bounds larger.

use crate::clock::Clock;
use crate::network::code::{Code, Program};

pub(super) struct CertainResets {
    by_function: Vec<Vec<Clock>>,
}

impl CertainResets {
    pub fn new(program: &Program) -> CertainResets {
        let mut resets = CertainResets { by_function: Vec::new() };
        for function in &program.functions {
            let mut clocks = resets.of(&function.body);
            clocks.sort_unstable();
            clocks.dedup();
            resets.by_function.push(clocks);
        }
        resets
    }

    /// Some may repeat.
    pub fn of(&self, code: &Code) -> Vec<Clock> {
        let mut clocks = Vec::new();
        self.add(code, &mut clocks);
        clocks
    }

    /// Appends them. False if the code may return, so that what follows is not certain.
    fn add(&self, code: &Code, out: &mut Vec<Clock>) -> bool {
        match code {
            Code::Sequence(statements) => {
                for statement in statements {
                    if !self.add(statement, out) {
                        return false;
                    }
                }
                true
            }
            Code::SetClock(setting) => {
                if let Some(clock) = setting.clock.constant() {
                    out.push(clock as Clock);
                }
                self.add(&setting.value, out);
                true
            }
            Code::Call { function, .. } => {
                out.extend(&self.by_function[*function as usize]);
                true
            }
            _ => !may_return(code),
        }
    }
}

fn may_return(code: &Code) -> bool {
    match code {
        Code::Return(_) => true,
        Code::Sequence(statements) => statements.iter().any(may_return),
        Code::If { branches, otherwise } => {
            may_return(otherwise) || branches.iter().any(|branch| may_return(&branch.then))
        }
        Code::While(repetition) => may_return(&repetition.body),
        Code::Each(each) => may_return(&each.body),
        _ => false,
    }
}
