//! The data, channels and functions that every random network declares, and the labels that use them.
//!
//! All engines run the same compiled code. So these are chosen for what they ask of the static analyses: reads and
//! writes that are certain, conditional or hidden behind a reference or an index. Few variables start at 0, so that one which is
//! wrongly forgotten shows at once.

pub(super) const DECLARATIONS: &str = "typedef int[0,2] small;
typedef struct { bool flags[2]; small stage; } job_t;
small v, w = 1, t[2] = {0, 2};
job_t job = {{false, false}, 2}, jobs[2] = {{{false, true}, 1}, {{true, false}, 2}};
const small pair[2] = {1, 2};
chan a, pipe[3];
broadcast chan b, cast[2];
urgent chan u;
void maybe_reset(clock &timer) { if (v == 1) timer = 0; }
void reset_unless_zero(clock &timer) { if (v == 0) return; timer = 0; }
void restart(clock &timer) { timer = 0; }
int get(small &cell) { return cell; }
void put(small &cell) { cell = 1; }
void swap(small &first, small &second) { small kept = first; first = second; second = kept; }
void leave_early() { if (v == 0) return; w = 2; }
void either() { if (v == 1) { w = 1; t[0] = w; } else w = 0; }
void clear_up_to(small end) { for (i : int[0,1]) if (i < end) t[i] = 0; }
small ones() { small count = 0; int i = 0; while (i < 2) { count += t[i] == 1; i++; } return count; }
void advance(job_t &target) { target.stage = (target.stage + 1) % 3; }
bool is_ready(job_t copy) { return copy.stage == 1 || copy.flags[0]; }
small next(small value) { return (value + 1) % 3; }
";

/// Each is an integer from 0 to 2.
pub(super) const ARRAY_VALUES: [&str; 6] = ["v", "w", "t[0]", "t[v % 2]", "get(w)", "ones()"];

pub(super) const ARRAY_UPDATES: [&str; 19] = [
    "w = 0",
    "w = 1",
    "w = v",
    "v = w",
    "w = next(w)",
    "v = t[1]",
    "t[v % 2] = 1",
    "t[0] = 0",
    "t = pair",
    "put(w)",
    "put(t[v % 2])",
    "swap(v, w)",
    "swap(t[0], t[v % 2])",
    "leave_early()",
    "either()",
    "clear_up_to(v)",
    "v = ones()",
    "v == 1 && (w = 2) == 2",
    "v = t == pair",
];

pub(super) const STRUCT_VALUES: [&str; 6] =
    ["v", "job.stage", "jobs[0].stage", "jobs[v % 2].stage", "get(job.stage)", "(is_ready(job) ? 1 : 0)"];

pub(super) const STRUCT_UPDATES: [&str; 12] = [
    "job.stage = 0",
    "job.stage = v",
    "v = job.stage",
    "job.flags[v % 2] = true",
    "job = jobs[0]",
    "job = jobs[v % 2]",
    "jobs[v % 2] = job",
    "jobs[0].stage = 0",
    "advance(job)",
    "advance(jobs[v % 2])",
    "put(jobs[1].stage)",
    "v = job == jobs[1]",
];

/// The parameters of a template that has any.
pub(super) const PARAMETERS: &str = "clock &own, small &mine, chan &port, const small id";

pub(super) const PRIORITIES: [&str; 4] = [
    "chan priority a < default < b;",
    "chan priority default < a, b;",
    "chan priority pipe[0] < default < pipe[1], cast;",
    "chan priority b < pipe < default;",
];
