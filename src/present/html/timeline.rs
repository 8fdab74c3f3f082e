//! A run over time, with a lane for each process.

use std::ops::Range;

use super::svg::{Anchor, CHARACTER_WIDTH, Canvas, Point, Size};
use crate::check::trace::{Trace, TraceStep};
use crate::run::Time;

/// That of a run with few steps; a longer one gets wider.
pub(super) const WIDTH: f64 = 900.0;
/// Between the drawing and a label beside it.
pub(super) const LABEL_GAP: f64 = 8.0;
/// Between an edge and the text below it.
pub(super) const TEXT_GAP: f64 = 6.0;
/// With the gap to the next lane.
const LANE_HEIGHT: f64 = 30.0;
const LANE_GAP: f64 = 2.0;
/// Even a stay that takes no time is this wide.
const NARROWEST_STAY: f64 = 22.0;
/// The width of the stay after the last move, which has no delay to go by.
const LAST_STAY: f64 = 80.0;
/// What the name of a location leaves free of its stay.
const STAY_PADDING: f64 = 4.0;
const DOT_RADIUS: f64 = 3.5;
const MOST_STEPS: usize = 300;
const MOST_LANES: usize = 24;

pub(super) fn real(time: Time) -> f64 {
    *time.numer() as f64 / *time.denom() as f64
}

pub(super) fn figure(trace: &Trace) -> String {
    let timeline = Timeline::new(trace);
    let mut canvas = Canvas::new();
    if let Some(start) = timeline.loop_start() {
        draw_band(&mut canvas, "loop", start..timeline.last_border(), timeline.bottom());
    } else if let Some(start) = timeline.window_start() {
        draw_band(&mut canvas, "window", start..timeline.last_border(), timeline.bottom());
    }
    for (lane, &process) in timeline.processes.iter().enumerate() {
        timeline.draw_lane(&mut canvas, lane, process);
    }
    timeline.draw_steps(&mut canvas);
    canvas.figure(&caption(trace))
}

fn caption(trace: &Trace) -> String {
    let mut caption = String::from("The run");
    if trace.steps.len() > MOST_STEPS {
        caption += &format!(", its first {MOST_STEPS} steps");
    }
    if let Some(afterwards) = trace.afterwards() {
        caption += &format!("; then {afterwards}");
    }
    caption
}

struct Timeline<'a> {
    trace: &'a Trace,
    /// Those that are shown.
    steps: &'a [TraceStep],
    /// The delay of step `i` lies between `borders[i]` and `borders[i + 1]`, and its move at the latter.
    borders: Vec<f64>,
    /// The process of each lane, in ascending order.
    processes: Vec<usize>,
}

/// A process in one location, from one of its moves to the next.
struct DrawnStay<'a> {
    location: &'a str,
    left: f64,
    right: f64,
}

impl<'a> Timeline<'a> {
    fn new(trace: &'a Trace) -> Timeline<'a> {
        let steps = &trace.steps[..trace.steps.len().min(MOST_STEPS)];
        Timeline {
            trace,
            steps,
            borders: borders(steps),
            processes: shown_processes(steps, trace.start.len(), MOST_LANES),
        }
    }

    fn last_border(&self) -> f64 {
        self.borders[self.steps.len()]
    }

    fn bottom(&self) -> f64 {
        LANE_HEIGHT * self.processes.len() as f64
    }

    /// Each with the `x` of its move.
    fn placed_steps(&self) -> impl Iterator<Item = (&'a TraceStep, f64)> {
        self.steps.iter().zip(self.borders[1..].iter().copied())
    }

    /// `None` also if it lies past the steps that are shown.
    fn loop_start(&self) -> Option<f64> {
        self.borders.get(self.trace.loop_start()?).copied()
    }

    /// A window may start in the middle of a delay.
    fn window_start(&self) -> Option<f64> {
        let start = self.trace.account.as_ref()?.window_start;
        let index = self.steps.iter().position(|step| step.time > start)?;
        let step = &self.steps[index];
        let share_in_window = real((step.time - start) / step.delay);
        let left = self.borders[index];
        let right = self.borders[index + 1];
        Some(right - (right - left) * share_in_window)
    }

    fn stays(&self, process: usize) -> Vec<DrawnStay<'a>> {
        let mut stays = Vec::new();
        let mut location = &self.trace.start[process].location;
        let mut left = 0.0;
        for (step, x) in self.placed_steps() {
            if let Some(edge) = step.edges.iter().find(|edge| edge.process == process) {
                stays.push(DrawnStay { location, left, right: x });
                location = &edge.to;
                left = x;
            }
        }
        let ends_in_delay = self.steps.last().is_some_and(|step| step.edges.is_empty());
        let right = if ends_in_delay { self.last_border() } else { self.last_border() + LAST_STAY };
        stays.push(DrawnStay { location, left, right });
        stays
    }

    fn draw_lane(&self, canvas: &mut Canvas, lane: usize, process: usize) {
        let top = LANE_HEIGHT * lane as f64;
        let name = &self.trace.start[process].process;
        canvas.text("name", Point::new(-LABEL_GAP, top + TEXT_GAP), Anchor::End, name);
        let stays = self.stays(process);
        for &DrawnStay { location, left, right } in &stays {
            let first_visit = stays.iter().position(|stay| stay.location == location).unwrap_or(0);
            let size = Size { width: right - left, height: LANE_HEIGHT - LANE_GAP };
            let room = ((size.width - STAY_PADDING) / CHARACTER_WIDTH) as usize;
            let label: String = location.chars().take(room).collect();
            canvas.group("", &format!("{name}.{location}"), |canvas| {
                canvas.rectangle("stay", Point::new(left, top), size, Some(&colour(first_visit)));
                canvas.text("", Point::new((left + right) / 2.0, top + TEXT_GAP), Anchor::Middle, &label);
            });
        }
    }

    /// Each move, and below the lanes its time, if that is new and there is room for it.
    fn draw_steps(&self, canvas: &mut Canvas) {
        let below = self.bottom() + TEXT_GAP;
        canvas.text("note", Point::new(0.0, below), Anchor::Middle, "0");
        let mut free_from = CHARACTER_WIDTH;
        for (step, x) in self.placed_steps() {
            self.draw_move(canvas, step, x);
            let label = step.time.to_string();
            let half_width = CHARACTER_WIDTH * label.len() as f64 / 2.0;
            if step.delay > 0.into() && x - half_width > free_from {
                canvas.text("note", Point::new(x, below), Anchor::Middle, &label);
                free_from = x + half_width + CHARACTER_WIDTH;
            }
        }
    }

    /// A dot in the lane of each process that takes part, and a line that joins them.
    fn draw_move(&self, canvas: &mut Canvas, step: &TraceStep, x: f64) {
        let lanes = step.edges.iter().filter_map(|edge| self.processes.binary_search(&edge.process).ok());
        let dots: Vec<_> =
            lanes.map(|lane| Point::new(x, LANE_HEIGHT * (lane as f64 + 0.5) - LANE_GAP / 2.0)).collect();
        let title = format!("t = {}: {}\n{}", step.time, step.text, step.describe_changes());
        canvas.group("taken", &title, |canvas| {
            canvas.line("line", &dots);
            for &dot in &dots {
                canvas.circle("dot", dot, DOT_RADIUS);
            }
        });
    }
}

/// Shades all lanes over some width, with the name above them.
pub(super) fn draw_band(canvas: &mut Canvas, name: &str, width: Range<f64>, bottom: f64) {
    const ABOVE: f64 = 20.0;
    const BELOW: f64 = 4.0;
    const NAME_INSET: Point = Point::new(5.0, 2.0);
    let top_left = Point::new(width.start, -ABOVE);
    let size = Size { width: width.end - width.start, height: ABOVE + bottom + BELOW };
    canvas.rectangle("band", top_left, size, None);
    canvas.text("note", top_left.shifted(NAME_INSET.x, NAME_INSET.y), Anchor::Start, name);
}

/// Every delay gets the narrowest width, and of the spare width a share in proportion to its length.
fn borders(steps: &[TraceStep]) -> Vec<f64> {
    let total_time = steps.last().map_or(0.0, |step| real(step.time));
    let spare_width = (WIDTH - LAST_STAY - NARROWEST_STAY * steps.len() as f64).max(WIDTH / 3.0);
    let mut x = 0.0;
    let mut borders = vec![x];
    for step in steps {
        x += NARROWEST_STAY;
        x += if total_time > 0.0 { spare_width * real(step.delay) / total_time } else { 2.0 * NARROWEST_STAY };
        borders.push(x);
    }
    borders
}

/// Where there are too many, those that move are preferred.
pub(super) fn shown_processes(steps: &[TraceStep], count: usize, most: usize) -> Vec<usize> {
    let mut moves = vec![false; count];
    for edge in steps.iter().flat_map(|step| &step.edges) {
        moves[edge.process] = true;
    }
    let moving = (0..count).filter(|&process| moves[process]);
    let resting = (0..count).filter(|&process| !moves[process]);
    let mut shown: Vec<_> = moving.chain(resting).take(most).collect();
    shown.sort_unstable();
    shown
}

/// Neighbouring numbers get hues that are far apart.
fn colour(number: usize) -> String {
    const FIRST_HUE: usize = 210;
    const HUE_STEP: usize = 67;
    format!("hsl({} 60% 55%)", (FIRST_HUE + HUE_STEP * number) % 360)
}
