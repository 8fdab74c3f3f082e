//! Sets of rows as decision diagrams, written as definitions that share equal parts.

use std::fmt::Write;

use rustc_hash::FxHashMap;

/// NuSMV leaves a name with this prefix out of its traces.
pub(crate) const HIDDEN: &str = "__";

/// A node that is `TRUE` or `FALSE`, or else the number of a definition.
type Node = u32;
const FALSE: Node = 0;
const TRUE: Node = 1;

/// Rows that are told apart level by level.
pub(crate) trait Rows {
    type Row: Copy;
    /// Whether the set may be anything outside the rows, instead of empty there.
    const IS_PARTIAL: bool;

    fn levels(&self) -> usize;
    /// What the row has at this level.
    fn key(&self, row: Self::Row, level: usize) -> u64;
    /// The expression that says that a level has this key.
    fn test(&self, level: usize, key: u64) -> String;
    /// Whether a row is in the set.
    fn holds(&self, row: Self::Row) -> bool;
}

/// Ordered by child first, so that the keys that lead to one child are neighbours.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Branch {
    child: Node,
    key: u64,
}

/// What an inner node does.
#[derive(PartialEq, Eq, Hash)]
struct Decision {
    level: usize,
    /// Sorted, and without those to `FALSE`.
    branches: Vec<Branch>,
}

pub(crate) struct Diagram<'a, R> {
    rows: &'a R,
    prefix: &'a str,
    nodes: FxHashMap<Decision, Node>,
    definitions: &'a mut String,
    stop: &'a dyn Fn() -> bool,
}

impl<'a, R: Rows> Diagram<'a, R> {
    /// Appends definitions whose names start with `HIDDEN` and `prefix`, and gives the expression of the set;
    /// `None` if stopped. Leaves `all_rows` in another order.
    pub fn write(
        rows: &'a R,
        all_rows: &mut [R::Row],
        prefix: &'a str,
        definitions: &'a mut String,
        stop: &'a dyn Fn() -> bool,
    ) -> Option<String> {
        let mut diagram = Diagram { rows, prefix, nodes: FxHashMap::default(), definitions, stop };
        let root = diagram.build(all_rows, 0)?;
        Some(diagram.name(root))
    }

    fn name(&self, node: Node) -> String {
        match node {
            FALSE => "FALSE".into(),
            TRUE => "TRUE".into(),
            _ => format!("{HIDDEN}{}#{}", self.prefix, node - TRUE),
        }
    }

    /// The node for rows that agree on all levels before this one; `None` if stopped.
    fn build(&mut self, part: &mut [R::Row], level: usize) -> Option<Node> {
        if let Some(leaf) = self.leaf(part, level) {
            return Some(leaf);
        }
        let rows = self.rows;
        part.sort_unstable_by_key(|&row| rows.key(row, level));
        let mut branches = Vec::new();
        for same_key in part.chunk_by_mut(|&row, &next| rows.key(row, level) == rows.key(next, level)) {
            let child = self.build(same_key, level + 1)?;
            branches.push(Branch { child, key: rows.key(same_key[0], level) });
        }
        let first_child = branches[0].child;
        if R::IS_PARTIAL && branches.iter().all(|branch| branch.child == first_child) {
            return Some(first_child);
        }
        branches.retain(|branch| branch.child != FALSE);
        branches.sort_unstable();
        self.node_of(Decision { level, branches })
    }

    /// `TRUE` or `FALSE`, if nothing is left to test.
    fn leaf(&self, part: &[R::Row], level: usize) -> Option<Node> {
        let Some(&first) = part.first() else { return Some(FALSE) };
        let holds = self.rows.holds(first);
        let is_settled =
            level == self.rows.levels() || (R::IS_PARTIAL && part.iter().all(|&row| self.rows.holds(row) == holds));
        is_settled.then_some(if holds { TRUE } else { FALSE })
    }

    /// Defines the node if it is new; `None` if stopped.
    fn node_of(&mut self, decision: Decision) -> Option<Node> {
        if let Some(&known) = self.nodes.get(&decision) {
            return Some(known);
        }
        let node = TRUE + 1 + self.nodes.len() as Node;
        let by_child = decision.branches.chunk_by(|branch, next| branch.child == next.child);
        let alternatives: Vec<_> = by_child.map(|branches| self.alternative(decision.level, branches)).collect();
        let _ = writeln!(self.definitions, "  {} := {};", self.name(node), alternatives.join(" | "));
        self.nodes.insert(decision, node);
        if (self.stop)() { None } else { Some(node) }
    }

    /// The expression for branches that lead to the same child.
    fn alternative(&self, level: usize, branches: &[Branch]) -> String {
        let test = any_of(branches.iter().map(|branch| self.rows.test(level, branch.key)));
        match branches[0].child {
            TRUE => test,
            child => format!("{test} & {}", self.name(child)),
        }
    }
}

/// The disjunction, in brackets if there are several.
fn any_of(mut tests: impl ExactSizeIterator<Item = String>) -> String {
    if tests.len() == 1 {
        tests.next().unwrap_or_default()
    } else {
        format!("({})", tests.collect::<Vec<_>>().join(" | "))
    }
}
