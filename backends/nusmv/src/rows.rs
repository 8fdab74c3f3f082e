//! The states of a proposition and the edges of the graph, as the rows of a decision diagram.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use crate::diagram::{HIDDEN, Rows};
use crate::encoding::{Column, MarkVariable};

/// The states where a proposition holds, among those of the graph: a level for each column.
pub(crate) struct States<'a> {
    pub columns: &'a [Column],
    /// By state.
    pub holds: &'a [bool],
}

impl Rows for States<'_> {
    type Row = u32;
    const IS_PARTIAL: bool = true;

    fn levels(&self) -> usize {
        self.columns.len()
    }

    fn key(&self, state: u32, level: usize) -> u64 {
        self.columns[level].values[state as usize].into()
    }

    fn test(&self, level: usize, value: u64) -> String {
        self.columns[level].test(value as u32)
    }

    fn holds(&self, state: u32) -> bool {
        self.holds[state as usize]
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Edge<'a> {
    pub source: u32,
    pub target: u32,
    pub marks: &'a [u32],
}

/// What an edge does to one column, as indices of its values.
#[derive(Clone, Copy)]
struct Change {
    before: u32,
    after: u32,
}

impl Change {
    fn key(self) -> u64 {
        u64::from(self.before) << u32::BITS | u64::from(self.after)
    }

    fn from_key(key: u64) -> Change {
        Change { before: (key >> u32::BITS) as u32, after: key as u32 }
    }

    /// Of its definition.
    fn name(self, column: &Column) -> String {
        format!("{HIDDEN}{}#{}#{}", column.name, self.before, self.after)
    }
}

/// The edges: a level for each column, whose key is a `Change`, and then one for each mark, whose key is 0 or 1.
pub(crate) struct Relation<'a> {
    pub columns: &'a [Column],
    pub marks: &'a [MarkVariable],
}

impl Relation<'_> {
    /// The definitions that the tests refer to: one for each change that some edge makes.
    pub fn define_changes(&self, edges: &[Edge]) -> String {
        let mut definitions = String::new();
        for (level, column) in self.columns.iter().enumerate() {
            let distinct: FxHashSet<_> = edges.iter().map(|&edge| self.key(edge, level)).collect();
            let mut keys = Vec::from_iter(distinct);
            keys.sort_unstable();
            for change in keys.into_iter().map(Change::from_key) {
                let before = column.test(change.before);
                let after = column.test_next(change.after);
                let _ = writeln!(definitions, "  {} := {before} & {after};", change.name(column));
            }
        }
        definitions
    }

    fn mark_at(&self, level: usize) -> &MarkVariable {
        &self.marks[level - self.columns.len()]
    }
}

impl<'a> Rows for Relation<'a> {
    type Row = Edge<'a>;
    const IS_PARTIAL: bool = false;

    fn levels(&self) -> usize {
        self.columns.len() + self.marks.len()
    }

    fn key(&self, edge: Edge, level: usize) -> u64 {
        match self.columns.get(level) {
            Some(Column { values, .. }) => {
                Change { before: values[edge.source as usize], after: values[edge.target as usize] }.key()
            }
            None => edge.marks.contains(&self.mark_at(level).mark).into(),
        }
    }

    fn test(&self, level: usize, key: u64) -> String {
        match self.columns.get(level) {
            Some(column) => Change::from_key(key).name(column),
            None if key == 0 => format!("!next({})", self.mark_at(level).name),
            None => format!("next({})", self.mark_at(level).name),
        }
    }

    fn holds(&self, _: Edge) -> bool {
        true
    }
}
