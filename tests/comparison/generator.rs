//! Draws a network, and the tests on its clocks and variables that its queries are made of too.

use fastrand::Rng;

use super::declarations::{ARRAY_UPDATES, ARRAY_VALUES, PRIORITIES, STRUCT_UPDATES, STRUCT_VALUES};
use super::network::{Clock, Edge, Location, Network, PROCESS_NAMES, Process};

/// The variables that a network uses beside `v`. They are dead in some states.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Data {
    Nothing,
    Arrays,
    Structs,
}

/// At most three clocks, for the sake of the region engine.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Clocks {
    /// So many of `x`, `y` and `z`.
    Plain(usize),
    /// `c[2]`, which is also indexed by a variable.
    Array,
    ArrayAndX,
}

pub(super) struct Generator {
    pub rng: Rng,
    clocks: Clocks,
    data: Data,
    /// The number of locations of each process.
    sizes: Vec<usize>,
    /// Every time is a multiple of this, which chooses the width of the zone engine's entries.
    scale: i64,
    /// The largest such multiple.
    largest: i64,
    has_differences: bool,
    /// Whether the labels that are being drawn belong to a template with parameters.
    may_use_parameters: bool,
}

impl Generator {
    pub fn new(seed: u64) -> Generator {
        let mut rng = Rng::with_seed(seed);
        let sizes = match rng.usize(..6) {
            0 | 1 => vec![rng.usize(2..=5)],
            2..=4 => vec![rng.usize(2..=4), rng.usize(2..=3)],
            _ => vec![rng.usize(2..=3), 2, 2],
        };
        let clocks = match rng.usize(..8) {
            0 => Clocks::Array,
            1 => Clocks::ArrayAndX,
            _ => Clocks::Plain(rng.usize(1..=3)),
        };
        Generator {
            clocks,
            data: [Data::Nothing, Data::Nothing, Data::Arrays, Data::Structs][rng.usize(..4)],
            sizes,
            scale: [1, 1, 1, 1000, 100_000_000][rng.usize(..5)],
            largest: rng.i64(2..=4),
            has_differences: rng.u8(..4) == 0,
            may_use_parameters: false,
            rng,
        }
    }

    pub fn has_large_constants(&self) -> bool {
        self.scale > 1
    }

    pub fn one_in(&mut self, count: u32) -> bool {
        self.rng.u32(..count) == 0
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    fn up_to(&mut self, most: usize, make: fn(&mut Generator) -> String) -> Vec<String> {
        (0..self.rng.usize(..=most)).map(|_| make(self)).collect()
    }

    fn uses_parameter(&mut self) -> bool {
        self.may_use_parameters && self.one_in(3)
    }

    /// One that is the same in every state.
    fn fixed_clock(&mut self) -> &'static str {
        match self.clocks {
            Clocks::Plain(count) => self.pick(&["x", "y", "z"][..count]),
            Clocks::Array => self.pick(&["c[0]", "c[1]"]),
            Clocks::ArrayAndX => self.pick(&["x", "c[0]", "c[1]"]),
        }
    }

    fn clock(&mut self) -> &'static str {
        let has_array = !matches!(self.clocks, Clocks::Plain(_));
        if self.uses_parameter() {
            "own"
        } else if has_array && self.one_in(3) {
            "c[v % 2]"
        } else {
            self.fixed_clock()
        }
    }

    /// An integer from 0 to 2.
    fn value(&mut self) -> &'static str {
        if self.uses_parameter() {
            return self.pick(&["mine", "mine", "id"]);
        }
        match self.data {
            Data::Nothing => "v",
            Data::Arrays => self.pick(&ARRAY_VALUES),
            Data::Structs => self.pick(&STRUCT_VALUES),
        }
    }

    /// A constant of at least `least` times the scale.
    pub fn time(&mut self, least: i64) -> i64 {
        self.rng.i64(least..=self.largest) * self.scale
    }

    fn varying_time(&mut self) -> String {
        let factor = if self.one_in(4) {
            self.value()
        } else {
            self.pick(&["v", "v", "(v + 1)", "(3 - v)", "(v * v - 1)", "pair[v % 2]", "next(v)"])
        };
        format!("{factor} * {}", self.scale)
    }

    pub fn location_test(&mut self) -> String {
        let process = self.rng.usize(..self.sizes.len());
        format!("{}.L{}", PROCESS_NAMES[process], self.rng.usize(..self.sizes[process]))
    }

    /// An integer that is different for each combination of the locations and of `v`.
    pub fn state_number(&self) -> String {
        let mut terms = vec!["v".to_string()];
        let mut weight = 3;
        for (name, &size) in PROCESS_NAMES.iter().zip(&self.sizes) {
            for location in 1..size {
                terms.push(format!("({name}.L{location} ? {} : 0)", weight * location));
            }
            weight *= size;
        }
        terms.join(" + ")
    }

    pub fn data_test(&mut self) -> String {
        format!("{} {} {}", self.value(), self.pick(&["==", "!=", "<"]), self.rng.u8(..3))
    }

    pub fn clock_test(&mut self) -> String {
        let clock = self.clock();
        let other = self.clock();
        let comparison = self.pick(&["<", "<=", "<=", "==", ">=", ">=", ">"]);
        if self.has_differences && clock != other && self.one_in(2) {
            let limit = if self.one_in(3) { self.varying_time() } else { self.time(-1).to_string() };
            format!("{clock} - {other} {comparison} {limit}")
        } else if self.one_in(8) {
            format!("{clock} {comparison} {}", self.varying_time())
        } else {
            format!("{clock} {comparison} {}", self.time(0))
        }
    }

    /// What `sup`, `inf` or `bounds` is taken of.
    pub fn measure(&mut self) -> String {
        let clock = self.clock();
        let other = self.clock();
        match self.rng.u8(..6) {
            0 => format!("{clock} + {}", self.varying_time()),
            1 => format!("{} - {clock}", self.varying_time()),
            2 | 3 if clock != other => format!("{clock} - {other}"),
            _ => clock.into(),
        }
    }

    fn upper_bound(&mut self) -> String {
        format!("{} {} {}", self.clock(), self.pick(&["<=", "<=", "<=", "<"]), self.time(1))
    }

    /// Its invariant holds while all clocks are 0.
    fn initial_location(&mut self) -> Location {
        let mut invariant = Vec::new();
        if !self.one_in(3) {
            invariant.push(self.upper_bound());
        }
        if self.one_in(8) {
            invariant.push(self.upper_bound());
        }
        let kind = if self.one_in(10) { Some(self.pick(&["urgent", "commit"])) } else { None };
        Location { invariant, kind }
    }

    fn later_location(&mut self) -> Location {
        let mut location = self.initial_location();
        if self.one_in(12) {
            location.invariant.push(self.clock_test().replace("==", "<="));
        }
        if self.one_in(20) {
            location.invariant.push(self.data_test());
        }
        location
    }

    fn update(&mut self) -> String {
        let data_updates: &[&str] = match self.data {
            Data::Nothing => &[],
            Data::Arrays => &ARRAY_UPDATES,
            Data::Structs => &STRUCT_UPDATES,
        };
        if !data_updates.is_empty() && self.one_in(2) {
            return self.pick(data_updates).into();
        }
        match self.rng.u8(..100) {
            0..56 => format!("{} = 0", self.clock()),
            56..61 => format!("{} = {}", self.clock(), self.time(1)),
            61..63 => format!("{} = {} * {}", self.clock(), self.value(), self.scale),
            63..72 => format!("{}({})", self.pick(&["maybe_reset", "reset_unless_zero", "restart"]), self.clock()),
            72..86 if self.uses_parameter() => "mine = (mine + id) % 3".into(),
            72..86 => "v = (v + 1) % 3".into(),
            // This one may leave the range.
            86 => "v++".into(),
            _ => format!("v = {}", self.rng.u8(..3)),
        }
    }

    fn channel(&mut self) -> Option<&'static str> {
        if self.sizes.len() == 1 || !self.one_in(3) {
            None
        } else if self.uses_parameter() {
            Some("port")
        } else {
            Some(self.pick(&["a", "a", "a", "b", "b", "u", "pipe[v]", "pipe[v]", "pipe[next(v)]", "cast[v % 2]"]))
        }
    }

    fn edge(&mut self, source: usize, target: usize) -> Edge {
        let channel = self.channel();
        // An edge on an urgent channel may not test clocks.
        let mut guard = self.up_to(if channel == Some("u") { 0 } else { 2 }, Generator::clock_test);
        let rarity_of_data_tests = if self.data == Data::Nothing { 5 } else { 3 };
        if self.one_in(rarity_of_data_tests) {
            guard.push(self.data_test());
        }
        let sync = channel.map(|channel| format!("{channel}{}", self.pick(&['!', '?'])));
        let updates = self.up_to(3, Generator::update);
        let mut edge = Edge { source, target, select: None, guard, sync, updates };
        if self.one_in(7) {
            self.add_select(&mut edge);
        }
        edge
    }

    /// Binds `s`, which then stands for `v` in some labels, and sometimes `r`.
    fn add_select(&mut self, edge: &mut Edge) {
        for label in edge.guard.iter_mut().chain(&mut edge.sync) {
            if self.rng.bool() {
                *label = label.replace('v', "s");
            }
        }
        let has_two_names = self.one_in(4);
        edge.select = Some(if has_two_names { "s : small, r : int[0,1]" } else { "s : small" });
        if self.one_in(2) {
            let stateless_test = if has_two_names { "s != r" } else { "s != 1" };
            edge.guard.insert(0, stateless_test.into());
        }
        if self.rng.bool() {
            let update = if has_two_names { "v = (s + r) % 3" } else { "v = s" };
            edge.updates.push(update.into());
        }
    }

    /// Its edges form a ring, and a few more.
    fn process(&mut self, size: usize) -> Process {
        self.may_use_parameters = self.one_in(4);
        let mut locations = vec![self.initial_location()];
        locations.extend((1..size).map(|_| self.later_location()));
        let mut edges: Vec<_> = (0..size).map(|source| self.edge(source, (source + 1) % size)).collect();
        for _ in 0..self.rng.usize(..=size) {
            let source = self.rng.usize(..size);
            let target = self.rng.usize(..size);
            edges.push(self.edge(source, target));
        }
        let arguments = if self.may_use_parameters { Some(self.arguments()) } else { None };
        self.may_use_parameters = false;
        Process { arguments, locations, edges }
    }

    fn arguments(&mut self) -> String {
        let variable = match self.data {
            Data::Nothing => "v",
            Data::Arrays => self.pick(&["v", "w", "t[0]"]),
            Data::Structs => self.pick(&["v", "job.stage", "jobs[0].stage"]),
        };
        format!("{}, {variable}, {}, {}", self.fixed_clock(), self.pick(&["a", "pipe[1]"]), self.rng.u8(..3))
    }

    /// A clock starts above 0 only where no initial invariant can forbid it.
    fn declared_clocks(&mut self, processes: &[Process]) -> Vec<Clock> {
        let declarators: &[&str] = match self.clocks {
            Clocks::Plain(_) => &["x", "y", "z"],
            Clocks::Array | Clocks::ArrayAndX => &["x", "c[2]"],
        };
        let initial_invariants: String =
            processes.iter().flat_map(|process| process.locations[0].invariant.clone()).collect();
        let may_start_later = self.one_in(5) && !initial_invariants.contains("own");
        let mut clocks = Vec::new();
        for &declarator in declarators {
            let is_free = !declarator.contains('[') && !initial_invariants.contains(declarator);
            let initial = if may_start_later && is_free { self.time(0) } else { 0 };
            clocks.push(Clock { declarator, initial });
        }
        clocks
    }

    pub fn network(&mut self) -> Network {
        let processes: Vec<_> = self.sizes.clone().into_iter().map(|size| self.process(size)).collect();
        Network {
            clocks: self.declared_clocks(&processes),
            processes,
            channel_priorities: if self.one_in(8) { Some(self.pick(&PRIORITIES)) } else { None },
            has_process_priorities: self.one_in(10),
        }
    }
}
