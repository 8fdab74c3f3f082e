//! A run over time: a lane for each process, and the sum of a duration invariant.

use std::collections::BTreeSet;

use super::svg::{CHARACTER, Canvas};
use crate::check::trace::Trace;
use crate::run::Time;
use crate::run::gain::Account;

const WIDTH: f64 = 900.0;
const LANE: f64 = 30.0;
/// Even a stay that takes no time is this wide.
const NARROWEST: f64 = 22.0;
const MOST_STEPS: usize = 300;
const MOST_LANES: usize = 24;

fn real(time: Time) -> f64 {
    *time.numer() as f64 / *time.denom() as f64
}

pub(super) fn lanes(trace: &Trace) -> String {
    let steps = &trace.steps[..trace.steps.len().min(MOST_STEPS)];
    let (total, spare) = (
        steps.last().map_or(0.0, |step| real(step.time)),
        (WIDTH - 80.0 - NARROWEST * steps.len() as f64).max(WIDTH / 3.0),
    );
    // Where each step happens. The stay before it lies to its left.
    let mut xs = vec![0.0];
    for step in steps {
        xs.push(
            xs[xs.len() - 1] + NARROWEST + if total > 0.0 { spare * real(step.delay) / total } else { 2.0 * NARROWEST },
        );
    }
    let end = xs[steps.len()] + if steps.last().is_some_and(|step| step.edges.is_empty()) { 0.0 } else { 80.0 };
    let moving: BTreeSet<_> = steps.iter().flat_map(|step| &step.edges).map(|edge| edge.process).collect();
    let mut shown: Vec<_> = moving
        .iter()
        .copied()
        .chain((0..trace.start.len()).filter(|each| !moving.contains(each)))
        .take(MOST_LANES)
        .collect();
    shown.sort_unstable();
    let (bottom, mut canvas) = (LANE * shown.len() as f64, Canvas::new());

    let window = trace.account.as_ref().map(|account| {
        let (index, step) = steps.iter().enumerate().find(|(_, step)| step.time > account.window_start)?;
        Some(xs[index + 1] - (xs[index + 1] - xs[index]) * real((step.time - account.window_start) / step.delay))
    });
    let looping = trace.loop_start().and_then(|start| xs.get(start).copied());
    if let Some((name, start)) =
        looping.map(|start| ("loop", start)).or(window.flatten().map(|start| ("window", start)))
    {
        canvas.rectangle("band", (start, -20.0), (xs[steps.len()] - start, bottom + 24.0), None);
        canvas.text("note", (start + 5.0, -18.0), 0.0, name);
    }
    for (lane, &process) in shown.iter().enumerate() {
        let (top, (name, initial)) = (LANE * lane as f64, &trace.start[process]);
        canvas.text("name", (-8.0, top + 6.0), 1.0, name);
        let moves = steps
            .iter()
            .zip(&xs[1..])
            .filter_map(|(step, &x)| Some((x, &step.edges.iter().find(|edge| edge.process == process)?.to)));
        let stays: Vec<_> = [(0.0, initial)].into_iter().chain(moves).chain([(end, initial)]).collect();
        for (&(left, location), &(right, _)) in stays.iter().zip(&stays[1..]) {
            let first = stays.iter().position(|stay| stay.1 == location).unwrap_or(0);
            canvas.group("", &format!("{name}.{location}"), |canvas| {
                canvas.rectangle(
                    "stay",
                    (left, top),
                    (right - left, LANE - 2.0),
                    Some(&format!("hsl({} 60% 55%)", (210 + 67 * first) % 360)),
                );
                let label: String = location.chars().take(((right - left - 4.0) / CHARACTER) as usize).collect();
                canvas.text("", ((left + right) / 2.0, top + 6.0), 0.5, &label);
            });
        }
    }
    canvas.text("note", (0.0, bottom + 6.0), 0.5, "0");
    let mut free_from = CHARACTER;
    for (step, &x) in steps.iter().zip(&xs[1..]) {
        let lanes = step.edges.iter().filter_map(|edge| shown.binary_search(&edge.process).ok());
        let dots: Vec<_> = lanes.map(|lane| (x, LANE * (lane as f64 + 0.5) - 1.0)).collect();
        canvas.group("taken", &format!("t = {}: {}\n{}", step.time, step.text, step.describe_changes()), |canvas| {
            canvas.line("line", &dots);
            dots.iter().for_each(|&dot| canvas.circle("dot", dot, 3.5));
        });
        let (label, half) = (step.time.to_string(), CHARACTER * step.time.to_string().len() as f64 / 2.0);
        if step.delay > 0.into() && x - half > free_from {
            canvas.text("note", (x, bottom + 6.0), 0.5, &label);
            free_from = x + half + CHARACTER;
        }
    }
    let cut = if steps.len() < trace.steps.len() { format!(", its first {MOST_STEPS} steps") } else { String::new() };
    canvas.figure(&format!(
        "The run{cut}{}",
        trace.afterwards().map_or(String::new(), |afterwards| format!("; then {afterwards}"))
    ))
}

pub(super) fn plot(account: &Account) -> String {
    const HEIGHT: f64 = 130.0;
    let values = || account.curve.iter().map(|&(_, sum)| sum).chain([account.bound]);
    let (low, high) = (values().min().unwrap_or_default(), values().max().unwrap_or_default());
    let (start, end) = (account.window_start, account.curve.last().map_or(account.window_start, |&(time, _)| time));
    let share = |value: Time, from: Time, to: Time| {
        if from < to { (real(value) - real(from)) / (real(to) - real(from)) } else { 0.0 }
    };
    let at = |(time, sum): (Time, Time)| (WIDTH * share(time, start, end), HEIGHT * (1.0 - share(sum, low, high)));
    let mut canvas = Canvas::new();
    for value in [low, high] {
        let y = at((start, value)).1;
        canvas.line("line rule", &[(0.0, y), (WIDTH, y)]);
        canvas.text("note", (-8.0, y - 8.0), 1.0, &value.to_string());
    }
    let bound = at((start, account.bound)).1;
    canvas.line("line dashed bound", &[(0.0, bound), (WIDTH, bound)]);
    canvas.text("note", (WIDTH + 8.0, bound - 8.0), 0.0, &format!("bound {}", account.bound));
    canvas.line("line sum", &account.curve.iter().copied().map(at).collect::<Vec<_>>());
    canvas.circle("dot", at((end, account.total())), 4.0);
    for time in [start, end] {
        canvas.text("note", (at((time, low)).0, HEIGHT + 6.0), 0.5, &format!("t = {time}"));
    }
    canvas.figure(&format!("The sum over the window: it ends at {}", account.total()))
}
