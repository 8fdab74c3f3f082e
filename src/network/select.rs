//! The values that an edge selects.
//!
//! A wide `select` stays one edge, whose open names get their values as the model runs.

use super::code::Address;
use super::types::Range;
use super::{Edge, EdgeId};

/// What one name of a `select` stands for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Selected {
    Fixed(i32),
    /// The edge stands for each of these values, which its code reads from the cell.
    Open {
        cell: Address,
        values: Range,
    },
}

/// The ways to give values to the open names. Each is a number, whose digits they are.
#[derive(Debug)]
pub(crate) enum Choices {
    /// No name is open.
    One,
    /// All numbers below this one.
    Open(u32),
    /// These numbers only. Under the others, the guard is false in every state.
    Sieved(Box<[u32]>),
}

/// An edge with one of its choices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Firing {
    pub edge: EdgeId,
    /// Below `Edge::choice_count`.
    pub choice: u32,
}

impl Choices {
    pub fn all_of(selected: &[Selected]) -> Choices {
        let count = |name: &Selected| match name {
            Selected::Fixed(_) => 1,
            Selected::Open { values, .. } => values.count() as u32,
        };
        match selected.iter().map(count).product() {
            1 => Choices::One,
            count => Choices::Open(count),
        }
    }
}

impl Edge {
    #[inline]
    pub fn choice_count(&self) -> u32 {
        match &self.choices {
            Choices::One => 1,
            Choices::Open(count) => *count,
            Choices::Sieved(kept) => kept.len() as u32,
        }
    }

    /// The value of each name under a choice.
    #[inline]
    pub fn selected_values(&self, choice: u32) -> impl Iterator<Item = i32> {
        let mut digits = match &self.choices {
            Choices::Sieved(kept) => kept[choice as usize],
            Choices::One | Choices::Open(_) => choice,
        };
        self.selected.iter().map(move |selected| match *selected {
            Selected::Fixed(value) => value,
            Selected::Open { values, .. } => {
                let base = values.count() as u32;
                let digit = digits % base;
                digits /= base;
                values.low + digit as i32
            }
        })
    }
}
