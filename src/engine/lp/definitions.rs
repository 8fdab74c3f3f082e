//! Spells a list of factors as a regular expression, in which shared and long parts have the names `R1`, `R2` and so
//! on.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::factors::Factor;
use crate::budget::{Budget, GaveUp};

/// A concatenation of at most this many bytes needs no name of its own.
const LONGEST_UNNAMED: usize = 40;

/// For each node that has any, the expression of the words that end there.
pub(super) type ByNode = BTreeMap<usize, String>;

/// An edge, seen from its target.
#[derive(Clone)]
pub(super) struct IncomingEdge {
    pub source: usize,
    pub letter: String,
}

#[derive(Clone)]
struct Star {
    /// Any number of turns from the head back to it.
    turns: String,
    /// The words from the head to itself and to the nodes of its body, within one turn.
    from_head: ByNode,
}

pub(super) struct Definitions<'a> {
    budget: &'a Budget,
    /// By node.
    incoming: &'a [Vec<IncomingEdge>],
    /// What `R1`, `R2` and so on stand for.
    pub texts: Vec<String>,
    /// By head.
    stars: FxHashMap<usize, Star>,
}

/// Either may be the empty word.
pub(super) fn followed_by(first: &str, second: &str) -> String {
    format!("{first} {second}").trim().into()
}

impl<'a> Definitions<'a> {
    pub fn new(budget: &'a Budget, incoming: &'a [Vec<IncomingEdge>]) -> Definitions<'a> {
        Definitions { budget, incoming, texts: Vec::new(), stars: FxHashMap::default() }
    }

    /// The words that begin with one of `starts`, and go on from its node.
    pub fn words_from(&mut self, starts: &ByNode, expression: &[Factor]) -> Result<ByNode, GaveUp> {
        let mut known = ByNode::new();
        self.define(expression, starts, &mut known)?;
        Ok(known)
    }

    /// Adds the words that end in the factors' nodes, from those that are known and those that start there.
    fn define(&mut self, factors: &[Factor], starts: &ByNode, known: &mut ByNode) -> Result<(), GaveUp> {
        for factor in factors {
            self.budget.check()?;
            match factor {
                Factor::Node(node) => {
                    if let Some(entered) = self.entering(*node, starts, known) {
                        known.insert(*node, entered);
                    }
                }
                Factor::Star { head, body } => {
                    // Words may enter the body from outside, and pass through it before they first meet the head.
                    self.define(body, starts, known)?;
                    if let Some(entered) = self.entering(*head, starts, known) {
                        let star = self.star(*head, body)?;
                        self.add_words_through_head(&entered, star, known);
                    }
                }
            }
        }
        Ok(())
    }

    /// The words that start in the node, and the known ones followed by an edge into it; `None` if there are none.
    fn entering(&mut self, node: usize, starts: &ByNode, known: &ByNode) -> Option<String> {
        let mut choices = Vec::new();
        if let Some(start) = starts.get(&node) {
            choices.push(start.clone());
        }
        for edge in &self.incoming[node] {
            if let Some(before) = known.get(&edge.source) {
                choices.push(followed_by(before, &edge.letter));
            }
        }
        if choices.is_empty() { None } else { Some(self.union_of(choices)) }
    }

    /// `entered` are the words that meet the head for the first time.
    fn add_words_through_head(&mut self, entered: &str, star: Star, known: &mut ByNode) {
        let turned = self.union_of(vec![followed_by(entered, &star.turns)]);
        for (node, from_head) in star.from_head {
            let mut choices = Vec::new();
            if let Some(avoiding_head) = known.remove(&node) {
                choices.push(avoiding_head);
            }
            choices.push(followed_by(&turned, &from_head));
            known.insert(node, self.union_of(choices));
        }
    }

    fn star(&mut self, head: usize, body: &[Factor]) -> Result<Star, GaveUp> {
        if !self.stars.contains_key(&head) {
            let no_starts = ByNode::new();
            let mut from_head = ByNode::from([(head, String::new())]);
            self.define(body, &no_starts, &mut from_head)?;
            let turn = self.entering(head, &no_starts, &from_head).unwrap_or_default();
            let turns = if turn.contains([' ', '*']) { format!("({turn})*") } else { turn + "*" };
            self.stars.insert(head, Star { turns, from_head });
        }
        Ok(self.stars[&head].clone())
    }

    /// A new name for one or more concatenations, or the only one itself if it is short.
    fn union_of(&mut self, mut choices: Vec<String>) -> String {
        if choices.len() == 1 && choices[0].len() <= LONGEST_UNNAMED {
            return choices.remove(0);
        }
        self.texts.push(choices.join(" | "));
        format!("R{}", self.texts.len())
    }
}
