//! Draws lanes over an axis of time.

use std::ops::Range;

use super::lanes::{Activity, Cell, Lane, Period, Subject};
use crate::check::trace::Trace;
use crate::present::html::svg::{Anchor, CHARACTER_WIDTH, Canvas, HALF_LINE, Point, Size};
use crate::present::html::timeline::{LABEL_GAP, TEXT_GAP, draw_band, real};
use crate::run::Time;

/// Leaves room on the page for names on both sides.
const WIDTH: f64 = 820.0;
/// Of a last period that has no end.
const ENDLESS_WIDTH: f64 = 80.0;
const TASK_HEIGHT: f64 = 26.0;
/// Of other lanes, and of all if there are more than `MOST_TALL_LANES`.
const LOW_HEIGHT: f64 = 18.0;
const MOST_TALL_LANES: usize = 16;
/// Above and below a bar.
const BAR_MARGIN: f64 = 1.5;
/// The bar of a stopwatch is thin, so that it is not taken for a task.
const STOPWATCH_BAR: f64 = 6.0;
/// Names are bold, and so wider than other text.
const NAME_CHARACTER_WIDTH: f64 = 8.5;
/// A bar is never narrower, so that the shortest job can be seen.
const NARROWEST_BAR: f64 = 1.0;
/// Between two bars that have room for it.
const BAR_GAP: f64 = 1.0;
const LEGEND_TOP: f64 = -44.0;
const SWATCH: Size = Size { width: 22.0, height: 13.0 };
/// An axis with round times has at most so many parts.
const MOST_TICKS: f64 = 10.0;

/// The periods from one on to the last, which fill the width.
pub(super) struct Chart<'c> {
    trace: &'c Trace,
    periods: &'c [Period<'c>],
    first: usize,
    /// The last instant that has a number.
    end: Time,
    /// The `x` of that.
    end_x: f64,
}

/// Where a lane lies.
#[derive(Clone, Copy)]
struct Row {
    top: f64,
    height: f64,
    bar_height: f64,
}

struct Bar<'l> {
    cell: Cell<'l>,
    periods: Range<usize>,
    left: f64,
    right: f64,
}

impl Row {
    fn text_top(self) -> f64 {
        self.top + self.height / 2.0 - HALF_LINE
    }
}

impl Activity {
    fn class(self) -> &'static str {
        match self {
            Activity::Idle => "idle",
            Activity::Waiting => "waiting",
            Activity::Running => "running",
            Activity::Staying { location } if location % 2 == 0 => "staying",
            Activity::Staying { .. } => "staying odd",
        }
    }

    /// Later layers cover earlier ones where bars are widened.
    fn layer(self) -> usize {
        match self {
            Activity::Idle | Activity::Staying { .. } => 0,
            Activity::Waiting => 1,
            Activity::Running => 2,
        }
    }
}

impl<'c> Chart<'c> {
    /// With more, single periods get hard to tell apart.
    pub const MOST_LEGIBLE_PERIODS: usize = 80;

    /// There is a period with the index `first`.
    pub fn new(trace: &'c Trace, periods: &'c [Period<'c>], first: usize) -> Chart<'c> {
        let last = &periods[periods.len() - 1];
        let end_x = match last.end {
            Some(_) => WIDTH,
            None if periods.len() == 1 => 0.0,
            None => WIDTH - ENDLESS_WIDTH,
        };
        Chart { trace, periods, first, end: last.end.unwrap_or(last.start), end_x }
    }

    fn start(&self) -> Time {
        self.periods[self.first].start
    }

    /// 0 for a time before the chart.
    fn x(&self, time: Time) -> f64 {
        if time <= self.start() { 0.0 } else { self.end_x * real(time - self.start()) / real(self.end - self.start()) }
    }

    pub fn figure(&self, lanes: &[&Lane], caption: &str) -> String {
        let mut rows = Vec::new();
        let mut bottom = 0.0;
        for lane in lanes {
            let is_tall = lane.subject == Subject::Task && lanes.len() <= MOST_TALL_LANES;
            let height = if is_tall { TASK_HEIGHT } else { LOW_HEIGHT };
            let bar_height = if lane.subject == Subject::Stopwatch { STOPWATCH_BAR } else { height - 2.0 * BAR_MARGIN };
            rows.push(Row { top: bottom, height, bar_height });
            bottom += height;
        }
        let mut canvas = Canvas::new();
        draw_legend(&mut canvas);
        self.draw_bands(&mut canvas, bottom);
        self.draw_axis(&mut canvas, bottom);
        for (lane, row) in lanes.iter().zip(rows) {
            self.draw_lane(&mut canvas, lane, row);
        }
        canvas.figure(caption)
    }

    fn draw_bands(&self, canvas: &mut Canvas, bottom: f64) {
        if let Some(step) = self.trace.loop_start().and_then(|start| self.trace.steps.get(start)) {
            draw_band(canvas, "loop", self.x(step.time - step.delay)..self.end_x, bottom);
        } else if let Some(account) = &self.trace.account {
            draw_band(canvas, "window", self.x(account.window_start)..self.end_x, bottom);
        }
        if self.end_x < WIDTH {
            draw_band(canvas, "for ever", self.end_x..WIDTH, bottom);
        }
    }

    /// The end is always named, and each other tick if there is room for it.
    fn draw_axis(&self, canvas: &mut Canvas, bottom: f64) {
        let half_width = |time: Time| CHARACTER_WIDTH * (time.to_string().len() + 1) as f64 / 2.0;
        let mut free = f64::MIN..self.end_x - half_width(self.end);
        for time in self.ticks().into_iter().chain([self.end]) {
            let x = self.x(time);
            if time == self.end || (free.start <= x - half_width(time) && x + half_width(time) <= free.end) {
                canvas.line("line rule", &[Point::new(x, 0.0), Point::new(x, bottom + TEXT_GAP)]);
                canvas.text("note", Point::new(x, bottom + TEXT_GAP), Anchor::Middle, &time.to_string());
                free.start = x + half_width(time);
            }
        }
    }

    /// Before the end: the start of each period, or round times if those are too many.
    fn ticks(&self) -> Vec<Time> {
        let shown = &self.periods[self.first..];
        if shown.len() <= Chart::MOST_LEGIBLE_PERIODS {
            return shown.iter().map(|period| period.start).filter(|&time| time < self.end).collect();
        }
        let least = (real(self.end) / MOST_TICKS).max(1.0);
        let power = 10f64.powf(least.log10().floor());
        let spacing = [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power >= least).unwrap_or(10.0) * power;
        let times = (0..=MOST_TICKS as i128).map(|count| Time::from(count * spacing as i128));
        times.filter(|time| (self.start()..self.end).contains(time)).collect()
    }

    fn draw_lane(&self, canvas: &mut Canvas, lane: &Lane, row: Row) {
        let class = if lane.subject == Subject::Stopwatch { "note" } else { "name" };
        canvas.text(class, Point::new(-LABEL_GAP, row.text_top()), Anchor::End, lane.name);
        canvas.cover_point(Point::new(-LABEL_GAP - name_width(lane.name), row.top));
        let bottom = row.top + row.height;
        canvas.line("line rule", &[Point::new(0.0, bottom), Point::new(WIDTH, bottom)]);
        let mut bars = self.bars(lane);
        bars.sort_by_key(|bar| bar.cell.activity.layer());
        for bar in &bars {
            canvas.group(bar.cell.activity.class(), &self.title(lane, bar), |canvas| draw_bar(canvas, bar, row));
        }
        if let Some(location) = lane.arrival {
            let arrival = format!("→ {location}");
            canvas.text("name", Point::new(WIDTH + LABEL_GAP, row.text_top()), Anchor::Start, &arrival);
            canvas.cover_point(Point::new(WIDTH + LABEL_GAP + name_width(&arrival), row.top));
        }
    }

    /// One that a widened bar of its layer already covers is left out, which bounds their number by the width.
    fn bars<'l>(&self, lane: &Lane<'l>) -> Vec<Bar<'l>> {
        let mut bars = Vec::new();
        let mut covered_by_layer = [f64::MIN; 3];
        let mut next = self.first;
        for cells in lane.cells[self.first..].chunk_by(Cell::eq) {
            let periods = next..next + cells.len();
            next = periods.end;
            let left = self.x(self.periods[periods.start].start);
            let right = self.periods[periods.end - 1].end.map_or(WIDTH, |end| self.x(end));
            let covered = &mut covered_by_layer[cells[0].activity.layer()];
            if right > *covered {
                *covered = right.max(left.max(*covered) + NARROWEST_BAR);
                bars.push(Bar { cell: cells[0], periods, left, right: *covered });
            }
        }
        bars
    }

    /// `Low.Compute waits from 10 to 12`
    fn title(&self, lane: &Lane, bar: &Bar) -> String {
        let subject = match lane.subject {
            Subject::Stopwatch => lane.name.into(),
            Subject::Task | Subject::Process => format!("{}.{}", lane.name, bar.cell.location),
        };
        let verb = match bar.cell.activity {
            Activity::Running => " runs",
            Activity::Idle | Activity::Waiting if lane.subject == Subject::Stopwatch => " is stopped",
            Activity::Waiting => " waits",
            Activity::Idle => " is idle",
            Activity::Staying { .. } => "",
        };
        let start = self.periods[bar.periods.start].start;
        match self.periods[bar.periods.end - 1].end {
            Some(end) => format!("{subject}{verb} from {start} to {end}"),
            None => format!("{subject}{verb} from {start} on"),
        }
    }
}

fn name_width(name: &str) -> f64 {
    NAME_CHARACTER_WIDTH * name.chars().count() as f64
}

/// With the name of its location, if that fits whole.
fn draw_bar(canvas: &mut Canvas, bar: &Bar, row: Row) {
    let room = bar.right - bar.left;
    let width = if room > CHARACTER_WIDTH { room - BAR_GAP } else { room };
    let size = Size { width, height: row.bar_height };
    canvas.bar(Point::new(bar.left, row.top + (row.height - row.bar_height) / 2.0), size);
    let location = bar.cell.location;
    if CHARACTER_WIDTH * location.chars().count() as f64 + 2.0 * BAR_MARGIN <= width {
        canvas.text("", Point::new(bar.left + width / 2.0, row.text_top()), Anchor::Middle, location);
    }
}

fn draw_legend(canvas: &mut Canvas) {
    let mut x = 0.0;
    for (activity, words) in [(Activity::Running, "running"), (Activity::Waiting, "pre-empted or blocked")] {
        canvas.group(activity.class(), words, |canvas| canvas.bar(Point::new(x, LEGEND_TOP + BAR_MARGIN), SWATCH));
        x += SWATCH.width + TEXT_GAP;
        canvas.text("note", Point::new(x, LEGEND_TOP), Anchor::Start, words);
        x += CHARACTER_WIDTH * words.len() as f64 + LABEL_GAP;
    }
}
