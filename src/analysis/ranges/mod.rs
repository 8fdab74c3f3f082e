//! Which values an expression can have in any reachable state, whatever the order of the statements.
//!
//! This is an abstract interpretation that ignores the flow of control, and so learns nothing from guards. Each cell
//! has one set of `values`. A `pass` evaluates code on these sets and lists its effects, and `rounds` repeats that
//! until no set grows. Code that has been through the rounds is covered, and only such code may be asked about.

mod pass;
mod rounds;
mod values;

use std::ops::Range;

use num_integer::gcd;

use crate::clock::Clock;
use crate::network::Network;
use crate::network::code::{AUX, Address, Code, Program};
use crate::network::condition::Offset;
use pass::Pass;
use values::Values;

#[derive(Clone, Debug, Default)]
pub(crate) struct Ranges {
    /// By cell, as in `Program`.
    state: Vec<Values>,
    aux: Vec<Values>,
    /// By function; `None` until a `return` has been seen.
    results: Vec<Option<Values>>,
    /// No clock is ever set to more.
    pub largest_reset: i64,
    /// The same for the values that are constants.
    pub largest_fixed_reset: i64,
    /// By the number of the site.
    pub bound_sites: Vec<Site>,
}

/// A place in the source with a clock bound that depends on variables, in all processes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Site {
    /// What the terms of the bound may add up to.
    pub values: Values,
    pub is_difference: bool,
}

impl Ranges {
    /// The values of code that has been covered.
    pub fn values(&self, program: &Program, code: &Code) -> Values {
        Pass::new(program, self).values(code)
    }

    /// The values of a covered offset without its constant. That sum is exact, and need not fit in 32 bits.
    pub fn varying_part(&self, program: &Program, offset: &Offset) -> Values {
        let mut sum = Values::only(0);
        for term in &offset.terms {
            let values = self.values(program, &term.code);
            if term.is_subtracted {
                sum.low -= values.high;
                sum.high -= values.low;
            } else {
                sum.low += values.low;
                sum.high += values.high;
            }
            sum.stride = gcd(sum.stride, values.stride);
            sum.is_widened |= values.is_widened;
        }
        sum
    }

    /// The channels that the code of a synchronisation may name.
    pub fn channels_of(&self, network: &Network, code: &Code) -> Vec<usize> {
        self.numbers(&network.program, code, 0..network.channels.len())
    }

    /// The clocks that one side of a test may name.
    pub fn clocks_of(&self, network: &Network, code: &Code) -> Vec<Clock> {
        if let Some(clock) = code.constant() {
            return vec![clock as Clock];
        }
        let clocks = self.numbers(&network.program, code, 1..network.dimension());
        clocks.into_iter().map(|clock| clock as Clock).collect()
    }

    /// The numbers among `all`, in ascending order, that covered code for a clock or a channel may give.
    fn numbers(&self, program: &Program, code: &Code, all: Range<usize>) -> Vec<usize> {
        let Code::Load(address) = code else {
            return self.values(program, code).among(all).collect();
        };
        let mut numbers = Vec::new();
        // The sides of `?:` are taken one by one, or else all that is declared between them would count too.
        let mut pending = vec![&**address];
        while let Some(address) = pending.pop() {
            if let Code::If { branches, otherwise } = address {
                pending.extend(branches.iter().map(|branch| &branch.then));
                pending.push(otherwise);
            } else {
                let addresses = self.values(program, address);
                numbers.extend(self.read(program, addresses).among(all.clone()));
            }
        }
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }

    /// The cells of the state that a covered address may name.
    pub(super) fn state_cells(&self, program: &Program, address: &Code) -> impl Iterator<Item = usize> + use<> {
        let addresses = self.values(program, address);
        addresses.among(0..program.state.len())
    }

    /// The values of all cells at these addresses. Where there is none, nothing is read, and any answer will do.
    fn read(&self, program: &Program, addresses: Values) -> Values {
        let of_cells = existing(program, addresses).map(|address| self.of_cell(address));
        of_cells.reduce(Values::join).unwrap_or(Values::BOOL)
    }

    fn of_cell(&self, address: Address) -> Values {
        if address < AUX { self.state[address as usize] } else { self.aux[(address - AUX) as usize] }
    }

    fn of_cell_mut(&mut self, address: Address) -> &mut Values {
        if address < AUX { &mut self.state[address as usize] } else { &mut self.aux[(address - AUX) as usize] }
    }
}

/// The addresses among `addresses` that name a cell, in ascending order.
fn existing(program: &Program, addresses: Values) -> impl Iterator<Item = Address> + use<> {
    let first_aux = AUX as usize;
    let in_state = addresses.among(0..program.state.len());
    let in_aux = addresses.among(first_aux..first_aux + program.aux.len());
    in_state.chain(in_aux).map(|address| address as Address)
}
