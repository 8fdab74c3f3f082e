//! Random networks, kept as lists of small parts so that any of them can be left out.

use fastrand::Rng;

const CLOCKS: [&str; 3] = ["x", "y", "z"];
const PROCESSES: [&str; 3] = ["P", "Q", "R"];
const DECLARATIONS: &str = "int[0,2] v, w, t[2]; chan a, pipe[3]; broadcast chan b; urgent chan u;
const int[0,2] pair[2] = {1, 2};
void maybe_reset(clock &c) { if (v == 1) c = 0; }
int get(int[0,2] &cell) { return cell; }
void put(int[0,2] &cell) { cell = 1; }
void leave_early() { if (v == 0) return; w = 2; }
void either() { if (v == 1) { w = 1; t[0] = w; } else w = 0; }
";
const DATA_UPDATES: [&str; 14] = [
    "w = 0",
    "w = 1",
    "w = v",
    "v = w",
    "w = (w + 1) % 3",
    "v = t[1]",
    "t[v % 2] = 1",
    "t[0] = 0",
    "t = pair",
    "put(w)",
    "leave_early()",
    "either()",
    "v == 1 && (w = 2) == 2",
    "v = t == pair",
];

#[derive(Clone)]
struct Location {
    invariant: Vec<String>,
    /// `urgent` or `commit`.
    kind: Option<&'static str>,
}

#[derive(Clone)]
struct Edge {
    ends: [usize; 2],
    /// Binds `s`, which then stands for `v` in some labels.
    selects: bool,
    guard: Vec<String>,
    sync: Option<String>,
    updates: Vec<String>,
}

#[derive(Clone)]
struct Process {
    locations: Vec<Location>,
    edges: Vec<Edge>,
}

#[derive(Clone)]
pub(super) struct Network {
    /// The first value of each clock.
    initial_clocks: [i64; 3],
    processes: Vec<Process>,
    priorities: Vec<&'static str>,
}

/// What a network and its queries have in common.
pub(super) struct Vocabulary {
    pub rng: Rng,
    clocks: usize,
    /// The number of locations of each process.
    sizes: Vec<usize>,
    /// Every time is a multiple of this, which chooses the width of the zone engine's entries.
    scale: i64,
    largest: i64,
    has_differences: bool,
    /// Variables beside `v`, which are dead in some states.
    has_more_data: bool,
}

impl Vocabulary {
    pub fn new(seed: u64) -> Vocabulary {
        let mut rng = Rng::with_seed(seed);
        let sizes = match rng.usize(..6) {
            0 | 1 => vec![rng.usize(2..=5)],
            2..=4 => vec![rng.usize(2..=4), rng.usize(2..=3)],
            _ => vec![rng.usize(2..=3), 2, 2],
        };
        let scale = [1, 1, 1, 1000, 100_000_000][rng.usize(..5)];
        Vocabulary {
            clocks: rng.usize(1..=3),
            sizes,
            scale,
            largest: rng.i64(2..=4),
            has_differences: rng.u8(..4) == 0,
            has_more_data: rng.u8(..3) == 0,
            rng,
        }
    }

    pub fn one_in(&mut self, count: u32) -> bool {
        self.rng.u32(..count) == 0
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    pub fn clock(&mut self) -> &'static str {
        self.pick(&CLOCKS[..self.clocks])
    }

    pub fn time(&mut self, least: i64) -> i64 {
        self.rng.i64(least..=self.largest) * self.scale
    }

    pub fn location(&mut self) -> String {
        let process = self.rng.usize(..self.sizes.len());
        format!("{}.L{}", PROCESSES[process], self.rng.usize(..self.sizes[process]))
    }

    pub fn clock_test(&mut self) -> String {
        let (clock, other, comparison) =
            (self.clock(), self.clock(), self.pick(&["<", "<=", "<=", "==", ">=", ">=", ">"]));
        if self.has_differences && clock != other && self.one_in(2) {
            let limit = if self.one_in(3) { self.varying_time() } else { self.time(-1).to_string() };
            format!("{clock} - {other} {comparison} {limit}")
        } else if self.one_in(8) {
            format!("{clock} {comparison} {}", self.varying_time())
        } else {
            format!("{clock} {comparison} {}", self.time(0))
        }
    }

    fn varying_time(&mut self) -> String {
        let factor = self.pick(&["v", "v", "(v + 1)", "(3 - v)", "(v * v - 1)", "pair[v % 2]"]);
        format!("{factor} * {}", self.scale)
    }

    /// What `sup`, `inf` or `bounds` is taken of.
    pub fn measure(&mut self) -> String {
        let (clock, other) = (self.clock(), self.clock());
        match self.rng.u8(..6) {
            0 => format!("{clock} + {}", self.varying_time()),
            1 => format!("{} - {clock}", self.varying_time()),
            2 | 3 if clock != other => format!("{clock} - {other}"),
            _ => clock.into(),
        }
    }

    pub fn data_test(&mut self) -> String {
        let variable = if self.has_more_data { self.pick(&["v", "w", "t[0]", "t[v % 2]", "get(w)"]) } else { "v" };
        format!("{variable} {} {}", self.pick(&["==", "!=", "<"]), self.rng.u8(..3))
    }

    fn several(&mut self, most: usize, make: impl Fn(&mut Self) -> String) -> Vec<String> {
        (0..self.rng.usize(..=most)).map(|_| make(self)).collect()
    }

    fn random_location(&mut self, is_initial: bool) -> Location {
        let upper = |own: &mut Self| format!("{} {} {}", own.clock(), own.pick(&["<=", "<=", "<=", "<"]), own.time(1));
        let mut invariant = if self.one_in(3) { Vec::new() } else { vec![upper(self)] };
        invariant.extend(self.one_in(8).then(|| upper(self)));
        invariant.extend((!is_initial && self.one_in(12)).then(|| self.clock_test().replace("==", "<=")));
        invariant.extend((!is_initial && self.one_in(20)).then(|| self.data_test()));
        Location { invariant, kind: self.one_in(10).then(|| self.pick(&["urgent", "commit"])) }
    }

    fn update(&mut self) -> String {
        if self.has_more_data && self.one_in(2) {
            return self.pick(&DATA_UPDATES).into();
        }
        match self.rng.u8(..100) {
            0..62 => format!("{} = 0", self.clock()),
            62..68 => format!("{} = {}", self.clock(), self.time(1)),
            68..72 => format!("maybe_reset({})", self.clock()),
            72..86 => "v = (v + 1) % 3".into(),
            86 => "v++".into(),
            _ => format!("v = {}", self.rng.u8(..3)),
        }
    }

    fn random_edge(&mut self, ends: [usize; 2]) -> Edge {
        let channel =
            (self.sizes.len() > 1 && self.one_in(3)).then(|| self.pick(&["a", "a", "b", "b", "u", "pipe[v]"]));
        let mut guard = self.several(if channel == Some("u") { 0 } else { 2 }, Self::clock_test);
        guard.extend(self.one_in(5).then(|| self.data_test()));
        let sync = channel.map(|channel| format!("{channel}{}", self.pick(&['!', '?'])));
        let mut edge = Edge { ends, selects: self.one_in(8), guard, sync, updates: self.several(3, Self::update) };
        if edge.selects {
            for label in edge.guard.iter_mut().chain(&mut edge.sync).filter(|_| self.rng.bool()) {
                *label = label.replace('v', "s");
            }
            edge.guard.splice(0..0, self.one_in(3).then(|| "s != 1".into()));
            edge.updates.extend(self.rng.bool().then(|| "v = s".into()));
        }
        edge
    }

    pub fn network(&mut self) -> Network {
        let sizes = self.sizes.clone();
        let process = |size: usize| {
            let locations = (0..size).map(|index| self.random_location(index == 0)).collect();
            let mut ends: Vec<_> = (0..size).map(|source| [source, (source + 1) % size]).collect();
            ends.extend((0..self.rng.usize(..=size)).map(|_| [self.rng.usize(..size), self.rng.usize(..size)]));
            Process { locations, edges: ends.into_iter().map(|ends| self.random_edge(ends)).collect() }
        };
        let processes: Vec<_> = sizes.into_iter().map(process).collect();
        let priorities = ["chan priority a < default < b;", " < "].into_iter().filter(|_| self.one_in(12)).collect();
        // A clock starts above 0 only where no initial invariant can forbid it.
        let may_start_later = self.one_in(6);
        let initial_clocks = CLOCKS.map(|clock| {
            let is_bounded = |process: &Process| process.locations[0].invariant.iter().any(|each| each.contains(clock));
            if may_start_later && !processes.iter().any(is_bounded) { self.time(0) } else { 0 }
        });
        Network { initial_clocks, processes, priorities }
    }
}

impl Network {
    pub fn to_xta(&self) -> String {
        let [x, y, z] = self.initial_clocks;
        let mut text = format!("clock x = {x}, y = {y}, z = {z}; {DECLARATIONS}");
        text.extend(self.priorities.iter().filter(|each| each.starts_with("chan")).map(|each| format!("{each}\n")));
        let clause = |keyword: &str, parts: Vec<String>, separator: &str| {
            if parts.is_empty() { String::new() } else { format!(" {keyword} {};", parts.join(separator)) }
        };
        for (Process { locations, edges }, name) in self.processes.iter().zip(PROCESSES) {
            let states = locations.iter().enumerate().map(|(index, location)| match location.invariant.is_empty() {
                true => format!("L{index}"),
                false => format!("L{index} {{ {} }}", location.invariant.join(" && ")),
            });
            text += &format!("process {name}() {{\n{}", clause("state", states.collect(), ", "));
            for kind in ["commit", "urgent"] {
                let marked = (0..locations.len()).filter(|&index| locations[index].kind == Some(kind));
                text += &clause(kind, marked.map(|index| format!("L{index}")).collect(), ", ");
            }
            let edges = edges.iter().cloned().map(|Edge { ends: [source, target], selects, guard, sync, updates }| {
                let labels = [
                    if selects { " select s : int[0,2];".into() } else { String::new() },
                    clause("guard", guard, " && "),
                    clause("sync", Vec::from_iter(sync), ""),
                    clause("assign", updates, ", "),
                ];
                format!("\n  L{source} -> L{target} {{{} }}", labels.concat())
            });
            text += &format!(" init L0;{}\n}}\n", clause("trans", edges.collect(), ","));
        }
        let separator = if self.priorities.contains(&" < ") { " < " } else { ", " };
        text + "system " + &PROCESSES[..self.processes.len()].join(separator) + ";\n"
    }

    /// A run on which these constants have passed may be too long to write down.
    pub fn has_large_constants(&self) -> bool {
        self.to_xta().contains("000")
    }

    /// The networks that lack one part of this one.
    pub fn smaller(&self) -> Vec<Network> {
        let mut all = Vec::new();
        let mut each_of = |count: usize, remove: &dyn Fn(&mut Network, usize)| {
            all.extend((0..count).map(|index| {
                let mut network = self.clone();
                remove(&mut network, index);
                network
            }));
        };
        each_of(self.priorities.len(), &|network, index| _ = network.priorities.remove(index));
        let later_clocks: Vec<_> = (0..CLOCKS.len()).filter(|&clock| self.initial_clocks[clock] != 0).collect();
        each_of(later_clocks.len(), &|network, index| network.initial_clocks[later_clocks[index]] = 0);
        for (p, process) in self.processes.iter().enumerate() {
            each_of(process.edges.len(), &|network, index| _ = network.processes[p].edges.remove(index));
            for (e, edge) in process.edges.iter().enumerate() {
                each_of(edge.guard.len(), &|network, index| _ = network.processes[p].edges[e].guard.remove(index));
                each_of(edge.updates.len(), &|network, index| _ = network.processes[p].edges[e].updates.remove(index));
                each_of(edge.sync.iter().len(), &|network, _| network.processes[p].edges[e].sync = None);
            }
            for (l, location) in process.locations.iter().enumerate() {
                each_of(location.invariant.len(), &|network, index| {
                    _ = network.processes[p].locations[l].invariant.remove(index)
                });
                each_of(location.kind.iter().len(), &|network, _| network.processes[p].locations[l].kind = None);
            }
        }
        all
    }
}
