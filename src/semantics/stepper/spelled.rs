//! Lists the ways to receive a broadcast without numbering them. Each that is selected gets its name from
//! `SpelledNames`, and all together take one number: that of their refusal.

use std::mem;

use super::broadcast::Reaction;
use super::conjunctions::plainly_disjoint;
use super::listing::Sender;
use super::{MAX_MOVES, Selection, Stepper};
use crate::clock::Constraint;
use crate::network::Firing;
use crate::semantics::names::Spelling;

/// A reaction of each of the first few processes.
#[derive(Clone)]
struct Way {
    spelling: Spelling,
    /// The sender comes first.
    edges: Vec<Firing>,
    guard: Vec<Constraint>,
}

impl Way {
    /// Takes in the next process, with one of its reactions.
    fn extend(&mut self, reactions: &[Reaction], chosen: usize) {
        self.spelling.reactions.push(chosen as u32);
        self.edges.extend(reactions[chosen].firing);
        self.guard.extend(&reactions[chosen].guard);
    }
}

impl Stepper<'_> {
    pub(super) fn add_spelled_ways(&mut self, sender: &Sender, by_process: &[Vec<Reaction>], selection: Selection) {
        self.has_spelled = true;
        let Some(ways) = self.selected_ways(sender, by_process, selection) else { return self.add_refusal(sender) };
        let name_of_refusal = self.next_name;
        for Way { spelling, edges, guard } in ways {
            let is_unnamed = matches!(selection, Selection::Unnamed(_));
            let name = if is_unnamed { name_of_refusal } else { self.spelled_names.name(spelling) };
            self.add_way(sender, name, edges, &guard);
        }
        self.next_name = name_of_refusal + 1;
    }

    /// `None` if they are too many.
    fn selected_ways(&self, sender: &Sender, by_process: &[Vec<Reaction>], selection: Selection) -> Option<Vec<Way>> {
        let guard = self.constraints[sender.guard.clone()].to_vec();
        let wanted = if let Selection::Named(name) = selection { self.spelled_names.spelling(name) } else { None };
        let is_wanted =
            |wanted: &Spelling| wanted.sender == sender.firing && wanted.reactions.len() == by_process.len();
        let is_other_named = matches!(selection, Selection::Named(_)) && !wanted.as_ref().is_some_and(is_wanted);
        if is_other_named || !selection.admits(&guard) {
            return Some(Vec::new());
        }
        let spelling = Spelling { sender: sender.firing, reactions: Vec::new() };
        let mut ways = vec![Way { spelling, edges: vec![sender.firing], guard }];
        for (position, reactions) in by_process.iter().enumerate() {
            let is_selected = |&index: &usize| match &wanted {
                Some(wanted) => wanted.reactions[position] as usize == index,
                None => selection.admits(&reactions[index].guard),
            };
            let selected: Vec<_> = (0..reactions.len()).filter(is_selected).collect();
            branch(&mut ways, reactions, &selected, selection)?;
        }
        Some(ways)
    }
}

/// Continues each way with each of the selected reactions that it allows. `None` if that makes too many.
fn branch(ways: &mut Vec<Way>, reactions: &[Reaction], selected: &[usize], selection: Selection) -> Option<()> {
    if let [only] = *selected {
        for way in ways {
            way.extend(reactions, only);
        }
        return Some(());
    }
    for way in mem::take(ways) {
        for &index in selected.iter().filter(|&&index| !plainly_disjoint(&way.guard, &reactions[index].guard)) {
            let mut longer = way.clone();
            longer.extend(reactions, index);
            if selection.admits(&longer.guard) {
                ways.push(longer);
            }
        }
        if ways.len() > MAX_MOVES {
            return None;
        }
    }
    Some(())
}
