//! The dual of a program over differences is a minimum-cost flow, which successive shortest paths solve in integers.
//!
//! Each difference is an arc from `right` to `left` that costs its constant, and each variable demands as much flow as
//! its coefficient. The point serves as the potentials: it stays feasible, so no reduced cost is negative, and flow
//! runs only on differences that it makes tight. Once all demands are met, the point is optimal.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use crate::{Optimum, Program};

impl Program {
    /// Solves the program in integer arithmetic alone; `None` if `stop` says so first.
    pub fn solve_exactly(&self, stop: &dyn Fn() -> bool) -> Option<Optimum> {
        self.solve_from(vec![0; self.objective.len()], stop)
    }

    /// The objective at the point, once this is shifted so that variable 0 is zero.
    pub(crate) fn value_at(&self, point: &[i64]) -> i128 {
        let terms = self.objective.iter().zip(point);
        terms.map(|(&coefficient, &value)| i128::from(coefficient) * i128::from(value - point[0])).sum()
    }

    /// Moves `point` only as far as feasibility and optimality need, so an optimal one stays where it is.
    pub(crate) fn solve_from(&self, point: Vec<i64>, stop: &dyn Fn() -> bool) -> Option<Optimum> {
        let mut network = FlowNetwork::new(self, point);
        let is_feasible = network.make_feasible(stop)?;
        if !is_feasible {
            return Some(Optimum::Infeasible);
        }
        for source in 0..network.point.len() {
            while network.demand[source] < 0 {
                if stop() {
                    return None;
                }
                let Some(search) = network.find_nearest_sink(source) else { return Some(Optimum::Unbounded) };
                network.augment(source, search.sink);
                network.move_point(search);
            }
        }
        let point: Vec<_> = network.point.iter().map(|value| value - network.point[0]).collect();
        Some(Optimum::Finite(self.value_at(&point), point))
    }
}

struct FlowNetwork<'a> {
    program: &'a Program,
    /// By variable: the differences that mention it.
    incident: Vec<Vec<usize>>,
    point: Vec<i64>,
    /// By variable: the flow that it still lacks; negative if it has some to send.
    demand: Vec<i128>,
    /// By difference. Positive only on those that `point` makes tight.
    flow: Vec<i128>,
    /// By variable. All are `None` between searches.
    reached: Vec<Option<Reached>>,
}

/// The shortest known way from the source of a search to a variable.
#[derive(Clone, Copy)]
struct Reached {
    distance: i64,
    /// The last difference on it; `None` at the source.
    by: Option<usize>,
}

/// The greatest is taken first: the nearest, and of those one that ends the search.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    distance: Reverse<i64>,
    is_sink: bool,
    variable: usize,
}

/// A search that has found a variable that lacks flow.
struct Search {
    sink: usize,
    /// That of the sink.
    distance: i64,
    /// The variables that have an entry in `reached`.
    touched: Vec<usize>,
}

/// A difference on a path of the residual network.
#[derive(Clone, Copy)]
enum Arc {
    Forward(usize),
    /// Against its direction, which takes back flow that it has.
    Backward(usize),
}

impl<'a> FlowNetwork<'a> {
    fn new(program: &'a Program, point: Vec<i64>) -> FlowNetwork<'a> {
        let count = point.len();
        let mut incident = vec![Vec::new(); count];
        for (index, difference) in program.differences.iter().enumerate() {
            incident[difference.right].push(index);
            if difference.left != difference.right {
                incident[difference.left].push(index);
            }
        }
        let mut demand: Vec<i128> = program.objective.iter().map(|&coefficient| coefficient.into()).collect();
        // Variable 0 is fixed, so it makes up the balance.
        demand[0] = -demand[1..].iter().sum::<i128>();
        let flow = vec![0; program.differences.len()];
        FlowNetwork { program, incident, point, demand, flow, reached: vec![None; count] }
    }

    /// Lowers the point until it is feasible, by Bellman-Ford. False if the constraints form a negative cycle, and
    /// `None` if `stop` says so first.
    fn make_feasible(&mut self, stop: &dyn Fn() -> bool) -> Option<bool> {
        let count = self.point.len();
        let mut queue: VecDeque<_> = (0..count).rev().collect();
        let mut is_queued = vec![true; count];
        // By variable: the length of the chain of differences that lowered it. With `count` it has a cycle.
        let mut hops = vec![0; count];
        while let Some(from) = queue.pop_front() {
            is_queued[from] = false;
            for &index in &self.incident[from] {
                let difference = self.program.differences[index];
                let to = difference.left;
                let limit = self.point[from] + difference.at_most;
                if difference.right != from || self.point[to] <= limit {
                    continue;
                }
                self.point[to] = limit;
                hops[to] = hops[from] + 1;
                if hops[to] >= count {
                    return Some(false);
                }
                if !is_queued[to] {
                    is_queued[to] = true;
                    queue.push_back(to);
                }
            }
            if stop() {
                return None;
            }
        }
        Some(true)
    }

    /// Dijkstra's search, on reduced costs, for the nearest variable that lacks flow; `None` if none can be reached.
    fn find_nearest_sink(&mut self, source: usize) -> Option<Search> {
        let mut heap = BinaryHeap::from([Candidate { distance: Reverse(0), is_sink: false, variable: source }]);
        let mut touched = vec![source];
        self.reached[source] = Some(Reached { distance: 0, by: None });
        while let Some(Candidate { distance: Reverse(distance), is_sink, variable }) = heap.pop() {
            if is_sink {
                return Some(Search { sink: variable, distance, touched });
            }
            let is_up_to_date = self.reached[variable].is_some_and(|best| best.distance == distance);
            if is_up_to_date {
                self.reach_neighbours(variable, distance, &mut heap, &mut touched);
            }
        }
        None
    }

    fn reach_neighbours(
        &mut self,
        from: usize,
        distance_so_far: i64,
        heap: &mut BinaryHeap<Candidate>,
        touched: &mut Vec<usize>,
    ) {
        for &index in &self.incident[from] {
            let difference = self.program.differences[index];
            let is_forward = difference.right == from;
            if !is_forward && self.flow[index] <= 0 {
                continue;
            }
            let to = if is_forward { difference.left } else { difference.right };
            // A difference that has flow is tight, so the way back costs nothing.
            let cost = if is_forward { difference.at_most + self.point[from] - self.point[to] } else { 0 };
            let distance = distance_so_far + cost;
            match self.reached[to] {
                None => touched.push(to),
                Some(best) if distance < best.distance => {}
                Some(_) => continue,
            }
            self.reached[to] = Some(Reached { distance, by: Some(index) });
            heap.push(Candidate { distance: Reverse(distance), is_sink: self.demand[to] > 0, variable: to });
        }
    }

    /// Sends as much flow as the two ends and the backward arcs allow, along the path that the search has found.
    fn augment(&mut self, source: usize, sink: usize) {
        let path = self.path_back_from(sink);
        let mut amount = self.demand[sink].min(-self.demand[source]);
        for &arc in &path {
            if let Arc::Backward(index) = arc {
                amount = amount.min(self.flow[index]);
            }
        }
        for arc in path {
            match arc {
                Arc::Forward(index) => self.flow[index] += amount,
                Arc::Backward(index) => self.flow[index] -= amount,
            }
        }
        self.demand[sink] -= amount;
        self.demand[source] += amount;
    }

    fn path_back_from(&self, sink: usize) -> Vec<Arc> {
        let mut path = Vec::new();
        let mut variable = sink;
        while let Some(Reached { by: Some(index), .. }) = self.reached[variable] {
            let difference = self.program.differences[index];
            if difference.left == variable {
                path.push(Arc::Forward(index));
                variable = difference.right;
            } else {
                path.push(Arc::Backward(index));
                variable = difference.left;
            }
        }
        path
    }

    /// Lowers the variables that are nearer than the sink, which makes the path tight and keeps the point feasible.
    /// Clears `reached`.
    fn move_point(&mut self, search: Search) {
        for variable in search.touched {
            if let Some(reached) = self.reached[variable].take()
                && reached.distance < search.distance
            {
                self.point[variable] -= search.distance - reached.distance;
            }
        }
    }
}
