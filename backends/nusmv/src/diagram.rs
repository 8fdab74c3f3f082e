//! Sets of rows as decision diagrams, written as definitions that share equal parts.

use std::fmt::Write;

use rustc_hash::FxHashMap;

/// A node that is `TRUE` or `FALSE`, or else the number of a definition.
type Node = u32;
const FALSE: Node = 0;
const TRUE: Node = 1;

/// Rows that are told apart level by level.
pub(crate) trait Rows {
    type Row: Copy;
    fn levels(&self) -> usize;
    fn key(&self, row: Self::Row, level: usize) -> u64;
    /// The expression that says that a level has one of these keys.
    fn test(&self, level: usize, keys: &[u64]) -> String;
    /// Whether a row is in the set.
    fn holds(&self, row: Self::Row) -> bool;
    /// Whether the set may be anything outside the rows, instead of empty there.
    const IS_PARTIAL: bool;
}

pub(crate) struct Diagram<'a, R> {
    rows: &'a R,
    prefix: &'a str,
    /// Each node by its level and branches.
    nodes: FxHashMap<(usize, Vec<(Node, u64)>), Node>,
    out: &'a mut String,
    stop: &'a dyn Fn() -> bool,
}

impl<'a, R: Rows> Diagram<'a, R> {
    /// Appends definitions whose names start with `prefix`, and gives the expression of the set; `None` if stopped.
    pub fn write(
        rows: &'a R,
        all: &mut [R::Row],
        prefix: &'a str,
        out: &'a mut String,
        stop: &'a dyn Fn() -> bool,
    ) -> Option<String> {
        let mut diagram = Diagram { rows, prefix, nodes: FxHashMap::default(), out, stop };
        let root = diagram.build(all, 0)?;
        Some(diagram.name(root))
    }

    fn name(&self, node: Node) -> String {
        match node {
            FALSE => "FALSE".into(),
            TRUE => "TRUE".into(),
            _ => format!("{}#{}", self.prefix, node - TRUE),
        }
    }

    fn build(&mut self, part: &mut [R::Row], level: usize) -> Option<Node> {
        let rows = self.rows;
        let Some(&first) = part.first() else { return Some(FALSE) };
        if level == rows.levels() || (R::IS_PARTIAL && part.iter().all(|&row| rows.holds(row) == rows.holds(first))) {
            return Some(if rows.holds(first) { TRUE } else { FALSE });
        }
        part.sort_unstable_by_key(|&row| rows.key(row, level));
        let mut branches = Vec::new();
        for same in part.chunk_by_mut(|&a, &b| rows.key(a, level) == rows.key(b, level)) {
            branches.push((self.build(same, level + 1)?, rows.key(same[0], level)));
        }
        if R::IS_PARTIAL && branches.iter().all(|branch| branch.0 == branches[0].0) {
            return Some(branches[0].0);
        }
        branches.retain(|&(child, _)| child != FALSE);
        branches.sort_unstable();
        let key = (level, branches);
        if let Some(&known) = self.nodes.get(&key) {
            return Some(known);
        }
        let node = TRUE + 1 + self.nodes.len() as Node;
        let branch = |same: &[(Node, u64)]| {
            let test = rows.test(level, &same.iter().map(|&(_, key)| key).collect::<Vec<_>>());
            if same[0].0 == TRUE { test } else { format!("{test} & {}", self.name(same[0].0)) }
        };
        let branches: Vec<_> = key.1.chunk_by(|a, b| a.0 == b.0).map(branch).collect();
        let _ = writeln!(self.out, "  {} := {};", self.name(node), branches.join(" | "));
        self.nodes.insert(key, node);
        (!(self.stop)()).then_some(node)
    }
}

/// The disjunction, in brackets if there are several.
pub(crate) fn any_of(mut tests: impl ExactSizeIterator<Item = String>) -> String {
    if tests.len() == 1 {
        tests.next().unwrap_or_default()
    } else {
        format!("({})", tests.collect::<Vec<_>>().join(" | "))
    }
}
