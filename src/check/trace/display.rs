//! A trace as lines of text: a row for each delay and move, its ending, and the sums of a duration invariant.

use std::{fmt, mem};

use super::stops::Stops;
use super::{NamedLocation, NamedValue, Trace};
use crate::run::Time;
use crate::run::gain::{Account, MeasuredTerm};

const LOOP_STARTS: &str = "-- the loop starts";
const WINDOW_STARTS: &str = "-- the window starts";

struct Row {
    time: Time,
    text: String,
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut stops = Stops::new(self);
        let rows = rows(self, &mut stops);
        let width = rows.iter().map(|row| row.time.to_string().len()).max().unwrap_or(0);
        for row in &rows {
            writeln!(f, "t = {:<width$}  {}", row.time.to_string(), row.text)?;
        }
        if let Some(afterwards) = self.afterwards() {
            let news = self.stopped_afterwards().map_or(String::new(), |stopped| stops.news(stopped));
            writeln!(f, "then {afterwards}{news}")?;
        }
        if let Some(account) = &self.account {
            write_sums(f, account)?;
        }
        Ok(())
    }
}

fn rows<'t>(trace: &'t Trace, stops: &mut Stops<'t>) -> Vec<Row> {
    let mut rows = vec![first_row(trace)];
    // `None` once it has its row.
    let mut window_start = trace.account.as_ref().map(|account| account.window_start);
    for (index, step) in trace.steps.iter().enumerate() {
        let mut now = step.time - step.delay;
        if trace.loop_start() == Some(index) {
            rows.push(Row { time: now, text: LOOP_STARTS.into() });
            // Later turns come from the end of the loop, and not from the row above.
            stops.forget();
        }
        let mut news = if step.takes_time() { stops.news(&step.stopped) } else { String::new() };
        if let Some(start) = window_start.take_if(|start| *start <= step.time) {
            push_delay(&mut rows, now, start, &mut news);
            rows.push(Row { time: start, text: WINDOW_STARTS.into() });
            now = start;
        }
        push_delay(&mut rows, now, step.time, &mut news);
        if !step.edges.is_empty() {
            rows.push(Row { time: step.time, text: with_values(&step.text, &step.describe_changes()) });
        }
    }
    if let Some(start) = window_start {
        rows.push(Row { time: start, text: WINDOW_STARTS.into() });
    }
    rows
}

fn first_row(trace: &Trace) -> Row {
    let locations: Vec<_> = trace.start.iter().map(NamedLocation::to_string).collect();
    let clocks: Vec<_> = trace.initial_clocks.iter().map(NamedValue::to_string).collect();
    let start = format!("start in {}", locations.join(", "));
    Row { time: Time::from(0), text: with_values(&start, &clocks.join(", ")) }
}

/// The first part of a delay takes the news about its stopwatches.
fn push_delay(rows: &mut Vec<Row>, from: Time, until: Time, news: &mut String) {
    if until > from {
        rows.push(Row { time: until, text: format!("waited {}{}", until - from, mem::take(news)) });
    }
}

/// `P: A -> B  {n = 3, x = 0}`
fn with_values(text: &str, values: &str) -> String {
    if values.is_empty() { text.into() } else { format!("{text}  {{{values}}}") }
}

fn write_sums(f: &mut fmt::Formatter, account: &Account) -> fmt::Result {
    writeln!(f, "in the window from t = {} to t = {}:", account.window_start, account.window_end())?;
    for MeasuredTerm { text, coefficient, duration } in &account.terms {
        writeln!(f, "  {text} = {duration}, times {coefficient} gives {}", coefficient * duration)?;
    }
    writeln!(f, "  the sum is {}, against a bound of {}", account.total(), account.bound)
}
