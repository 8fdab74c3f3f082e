//! The variables of a network with stopwatches, and the expressions on them. Each has its text beside its meaning, so
//! the oracle needs neither the compiler nor the semantics.

pub(super) const DECLARATIONS: &str = "int[0,2] v, w = 1;
bool ready[3];
chan a;
broadcast chan b;
urgent chan u;
bool is_on(int[0,2] i) { return v == i || ready[i]; }
int top() { for (i : int[0,2]) if (ready[i]) return i; return 3; }
void reset_if_one(clock &timer) { if (v == 1) timer = 0; }
";

/// The size of both arrays, and the number of values of `v` and `w`.
pub(super) const SIZE: usize = 3;

#[derive(Clone, Copy)]
pub(super) struct Data {
    pub v: i64,
    pub w: i64,
    pub ready: [bool; SIZE],
}

impl Data {
    pub const INITIAL: Data = Data { v: 0, w: 1, ready: [false; SIZE] };

    pub fn is_in_range(self) -> bool {
        [self.v, self.w].iter().all(|value| (0..SIZE as i64).contains(value))
    }

    fn is_on(self, index: usize) -> bool {
        self.v == index as i64 || self.ready[index]
    }

    fn top(self) -> usize {
        self.ready.iter().position(|&is_ready| is_ready).unwrap_or(SIZE)
    }
}

/// An integer expression that cannot fault.
#[derive(Clone, Copy)]
pub(super) struct Value {
    pub text: &'static str,
    pub of: fn(Data) -> i64,
}

impl Value {
    pub fn holds(self, data: Data) -> bool {
        (self.of)(data) != 0
    }
}

pub(super) const ZERO: Value = Value { text: "0", of: |_| 0 };
pub(super) const ONE: Value = Value { text: "1", of: |_| 1 };
pub(super) const V: Value = Value { text: "v", of: |data| data.v };

/// As an index, this may leave its array.
pub(super) const SUM: Value = Value { text: "(v + w)", of: |data| data.v + data.w };

/// Added to a clock, this can outweigh the constants that the clock is compared with.
pub(super) const LARGE: Value = Value { text: "9 * (2 - v)", of: |data| 9 * (2 - data.v) };

/// Each is from 0 to 2.
pub(super) const NUMBERS: [Value; 4] = [
    V,
    Value { text: "w", of: |data| data.w },
    Value { text: "(2 - v)", of: |data| 2 - data.v },
    Value { text: "((v + w) % 3)", of: |data| (data.v + data.w) % 3 },
];

/// Each is 0 or 1.
pub(super) const TRUTHS: [Value; 9] = [
    Value { text: "(v == 0)", of: |data| (data.v == 0).into() },
    Value { text: "(v == 1)", of: |data| (data.v == 1).into() },
    Value { text: "(v != w)", of: |data| (data.v != data.w).into() },
    Value { text: "(w < 2 ? 1 : 0)", of: |data| (data.w < 2).into() },
    Value { text: "(w % 2)", of: |data| data.w % 2 },
    Value { text: "ready[0]", of: |data| data.ready[0].into() },
    Value { text: "(!ready[v])", of: |data| (!data.ready[data.v as usize]).into() },
    Value { text: "is_on(0)", of: |data| data.is_on(0).into() },
    Value { text: "is_on(w)", of: |data| data.is_on(data.w as usize).into() },
];

/// By task: whether it is the first of those that are ready.
pub(super) const IS_TOP: [Value; SIZE] = [
    Value { text: "(top() == 0)", of: |data| (data.top() == 0).into() },
    Value { text: "(top() == 1)", of: |data| (data.top() == 1).into() },
    Value { text: "(top() == 2)", of: |data| (data.top() == 2).into() },
];

/// An update of variables. It faults if it leaves one out of range.
#[derive(Clone, Copy)]
pub(super) struct Change {
    pub text: &'static str,
    pub apply: fn(&mut Data),
}

pub(super) const RISKY_CHANGE: Change = Change { text: "w++", apply: |data| data.w += 1 };

pub(super) const CHANGES: [Change; 8] = [
    Change { text: "v = 0", apply: |data| data.v = 0 },
    Change { text: "v = 1", apply: |data| data.v = 1 },
    Change { text: "v = (v + 1) % 3", apply: |data| data.v = (data.v + 1) % 3 },
    Change { text: "v = w", apply: |data| data.v = data.w },
    Change { text: "w = v", apply: |data| data.w = data.v },
    Change { text: "w = 2", apply: |data| data.w = 2 },
    Change { text: "ready[0] = !ready[0]", apply: |data| data.ready[0] = !data.ready[0] },
    Change { text: "ready[v] = true", apply: |data| data.ready[data.v as usize] = true },
];

/// By task.
pub(super) const RELEASES: [Change; SIZE] = [
    Change { text: "ready[0] = true", apply: |data| data.ready[0] = true },
    Change { text: "ready[1] = true", apply: |data| data.ready[1] = true },
    Change { text: "ready[2] = true", apply: |data| data.ready[2] = true },
];

/// By task.
pub(super) const COMPLETIONS: [Change; SIZE] = [
    Change { text: "ready[0] = false", apply: |data| data.ready[0] = false },
    Change { text: "ready[1] = false", apply: |data| data.ready[1] = false },
    Change { text: "ready[2] = false", apply: |data| data.ready[2] = false },
];

/// The rates of the whole array `c`.
#[derive(Clone, Copy)]
pub(super) struct Schedule {
    /// The body of a `forall` over `i`.
    pub text: &'static str,
    pub runs: fn(Data, usize) -> bool,
}

pub(super) const BY_PRIORITY: Schedule = Schedule { text: "c[i]' == (top() == i)", runs: |data, i| data.top() == i };

pub(super) const SCHEDULES: [Schedule; 4] = [
    BY_PRIORITY,
    Schedule { text: "c[i]' == is_on(i)", runs: Data::is_on },
    Schedule { text: "(i != v imply c[i]' == 0)", runs: |data, i| data.v == i as i64 },
    Schedule { text: "(i == w || c[i]' == ready[i])", runs: |data, i| data.w == i as i64 || data.ready[i] },
];
