//! The dual of a program over differences is a minimum-cost flow, which successive shortest paths solve in integers.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use crate::{Optimum, Program};

impl Program {
    /// Solves the program in integer arithmetic alone; `None` if `stop` says so first.
    pub fn solve_exactly(&self, stop: &dyn Fn() -> bool) -> Option<Optimum> {
        self.solve_from(vec![0; self.objective.len()], stop)
    }

    pub(crate) fn value_at(&self, point: &[i64]) -> i128 {
        self.objective
            .iter()
            .zip(point)
            .map(|(&coefficient, &value)| i128::from(coefficient) * i128::from(value - point[0]))
            .sum()
    }

    /// Moves `point` only as far as feasibility and optimality need, so an optimal one stays where it is.
    pub(crate) fn solve_from(&self, point: Vec<i64>, stop: &dyn Fn() -> bool) -> Option<Optimum> {
        let count = point.len();
        let mut incident = vec![Vec::new(); count];
        for (index, difference) in self.differences.iter().enumerate() {
            incident[difference.right].push(index);
            incident[difference.left].extend((difference.left != difference.right).then_some(index));
        }
        let mut demand: Vec<i128> = self.objective.iter().map(|&coefficient| coefficient.into()).collect();
        demand[0] = -demand[1..].iter().sum::<i128>();
        let mut flow = Flow {
            program: self,
            incident,
            point,
            demand,
            flow: vec![0; self.differences.len()],
            reached: vec![None; count],
        };
        if !flow.make_feasible(stop)? {
            return Some(Optimum::Infeasible);
        }
        for source in 0..count {
            while flow.demand[source] < 0 {
                if stop() {
                    return None;
                }
                if !flow.augment(source) {
                    return Some(Optimum::Unbounded);
                }
            }
        }
        let point: Vec<_> = flow.point.iter().map(|value| value - flow.point[0]).collect();
        Some(Optimum::Finite(self.value_at(&point), point))
    }
}

/// Each difference is an arc from `right` to `left` that costs its constant. `point` serves as the potentials.
struct Flow<'a> {
    program: &'a Program,
    incident: Vec<Vec<usize>>,
    point: Vec<i64>,
    demand: Vec<i128>,
    /// Positive only on differences that `point` makes tight.
    flow: Vec<i128>,
    /// During one search: the distance of each variable, and the difference that led there.
    reached: Vec<Option<(i64, usize)>>,
}

impl Flow<'_> {
    /// Bellman-Ford; false if the constraints form a negative cycle.
    fn make_feasible(&mut self, stop: &dyn Fn() -> bool) -> Option<bool> {
        let count = self.point.len();
        let (mut queue, mut queued, mut hops): (VecDeque<_>, _, _) =
            ((0..count).rev().collect(), vec![true; count], vec![0; count]);
        while let Some(from) = queue.pop_front() {
            queued[from] = false;
            for difference in self.incident[from].iter().map(|&index| self.program.differences[index]) {
                let (to, limit) = (difference.left, self.point[from] + difference.at_most);
                if difference.right == from && limit < self.point[to] {
                    (self.point[to], hops[to]) = (limit, hops[from] + 1);
                    if hops[to] >= count {
                        return Some(false);
                    }
                    if !std::mem::replace(&mut queued[to], true) {
                        queue.push_back(to);
                    }
                }
            }
            if stop() {
                return None;
            }
        }
        Some(true)
    }

    /// Sends flow from `source` to the nearest variable that lacks some; false if none can be reached.
    fn augment(&mut self, source: usize) -> bool {
        let differences = &self.program.differences;
        let (mut heap, mut touched) = (BinaryHeap::from([(Reverse(0), true, source)]), vec![source]);
        self.reached[source] = Some((0, usize::MAX));
        let (sink, farthest) = loop {
            let Some((Reverse(distance), _, at)) = heap.pop() else { return false };
            if self.demand[at] > 0 {
                break (at, distance);
            }
            for &index in self.incident[at]
                .iter()
                .filter(|_| self.reached[at].is_some_and(|(best, _)| best == distance))
                .collect::<Vec<_>>()
            {
                let arc = differences[index];
                let (to, cost) = match arc.right == at {
                    true => (arc.left, arc.at_most + self.point[at] - self.point[arc.left]),
                    false if self.flow[index] > 0 => (arc.right, 0),
                    false => continue,
                };
                if self.reached[to].is_none_or(|(best, _)| distance + cost < best) {
                    touched.extend(self.reached[to].replace((distance + cost, index)).is_none().then_some(to));
                    heap.push((Reverse(distance + cost), self.demand[to] > 0, to));
                }
            }
        };
        let mut arcs = Vec::new();
        let mut at = sink;
        while let Some((_, index)) = self.reached[at].filter(|_| at != source) {
            let is_forward = differences[index].left == at;
            arcs.push((index, is_forward));
            at = if is_forward { differences[index].right } else { differences[index].left };
        }
        let undone = arcs.iter().filter(|(_, is_forward)| !is_forward).map(|&(index, _)| self.flow[index]);
        let amount = undone.fold(self.demand[sink].min(-self.demand[source]), i128::min);
        arcs.iter().for_each(|&(index, is_forward)| self.flow[index] += if is_forward { amount } else { -amount });
        self.demand[sink] -= amount;
        self.demand[source] += amount;
        for variable in touched {
            self.point[variable] +=
                self.reached[variable].take().map_or(0, |(distance, _)| distance.min(farthest) - farthest);
        }
        true
    }
}
