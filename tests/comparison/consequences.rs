//! Only the zone engine computes `sup`, `inf` and `bounds`. Other engines check a value through what follows from it.

use crate::Verdict;

/// How far an unbounded value is followed, where the constants are small.
const FAR: i64 = 30;

pub(super) struct Consequence {
    pub query: String,
    pub verdict: Verdict,
}

/// Reachability queries, with their verdicts, that pin down the value of a query such as `sup{p}: e`.
pub(super) fn consequences(query: &str, value: &str) -> Vec<Consequence> {
    let Some((kind, rest)) = query.split_once('{') else { return Vec::new() };
    let Some((condition, measure)) = rest.split_once("}: ") else { return Vec::new() };
    let far = if query.contains("000") { 0 } else { FAR };
    let tests = match (kind, value) {
        (_, "none") => vec![Test { text: "true".into(), is_reachable: false }],
        ("bounds", _) => of_bounds(measure, value),
        (_, "inf") => vec![Test { text: format!("{measure} > {far}"), is_reachable: true }],
        (_, "-inf") => vec![Test { text: format!("{measure} < -{far}"), is_reachable: true }],
        _ => of_extremum(measure, value),
    };
    let as_query = |test: Test| {
        let verdict = if test.is_reachable { Verdict::Satisfied } else { Verdict::Violated };
        Consequence { query: format!("E<> {condition} && {}", test.text), verdict }
    };
    tests.into_iter().map(as_query).collect()
}

struct Test {
    text: String,
    is_reachable: bool,
}

/// `value` is such as `<=5` or `>-2`.
fn of_extremum(measure: &str, value: &str) -> Vec<Test> {
    let limit = value.trim_start_matches(['<', '>', '=']);
    let comparison = &value[..value.len() - limit.len()];
    let near = match comparison {
        "<" => format!("{measure} > {limit} - 1"),
        ">" => format!("{measure} < {limit} + 1"),
        _ => format!("{measure} == {limit}"),
    };
    let beyond = format!("!({measure} {comparison} {limit})");
    vec![Test { text: beyond, is_reachable: false }, Test { text: near, is_reachable: true }]
}

/// Nothing lies outside all intervals, and the ends of each are taken as it says.
fn of_bounds(measure: &str, value: &str) -> Vec<Test> {
    let intervals: Vec<_> = value.split(' ').map(Interval::parse).collect();
    let insides: Vec<_> = intervals.iter().map(|interval| interval.inside(measure)).collect();
    let mut tests = vec![Test { text: format!("!({})", insides.join(" || ")), is_reachable: false }];
    tests.extend(intervals.iter().flat_map(|interval| interval.tests_of_ends(measure)));
    tests
}

/// As a result prints it, such as `(3,5]` or `[0,inf)`.
struct Interval<'a> {
    low: &'a str,
    high: &'a str,
    includes_low: bool,
    includes_high: bool,
}

impl Interval<'_> {
    fn parse(text: &str) -> Interval<'_> {
        let (low, high) = text[1..text.len() - 1].split_once(',').expect("an interval has two ends");
        Interval { low, high, includes_low: text.starts_with('['), includes_high: text.ends_with(']') }
    }

    fn inside(&self, measure: &str) -> String {
        let lower = format!("{measure} {} {}", if self.includes_low { ">=" } else { ">" }, self.low);
        let upper = format!("{measure} {} {}", if self.includes_high { "<=" } else { "<" }, self.high);
        let sides: Vec<_> = ["true".into(), lower, upper].into_iter().filter(|side| !side.ends_with("inf")).collect();
        format!("({})", sides.join(" && "))
    }

    fn tests_of_ends(&self, measure: &str) -> Vec<Test> {
        let mut tests = Vec::new();
        let has_inside = self.low != self.high;
        let strictly_between =
            |below: i64| Test { text: format!("{measure} > {below} && {measure} < {below} + 1"), is_reachable: true };
        if let Ok(low) = self.low.parse::<i64>() {
            tests.push(Test { text: format!("{measure} == {low}"), is_reachable: self.includes_low });
            if has_inside {
                tests.push(strictly_between(low));
            }
        }
        if let Ok(high) = self.high.parse::<i64>() {
            tests.push(Test { text: format!("{measure} == {high}"), is_reachable: self.includes_high });
            if has_inside {
                tests.push(strictly_between(high - 1));
            }
        }
        tests
    }
}
