//! The sum of a duration invariant over the window of a run, against its bound.

use super::svg::{Anchor, Canvas, HALF_LINE, Point};
use super::timeline::{LABEL_GAP, TEXT_GAP, WIDTH, real};
use crate::run::Time;
use crate::run::gain::{Account, SumAtTime};

const HEIGHT: f64 = 130.0;
const DOT_RADIUS: f64 = 4.0;

/// The values at the two ends of an axis.
#[derive(Clone, Copy)]
struct Axis {
    low: Time,
    high: Time,
}

impl Axis {
    /// 0 at the low end, and 1 at the high one.
    fn share(self, value: Time) -> f64 {
        if self.low < self.high { (real(value) - real(self.low)) / (real(self.high) - real(self.low)) } else { 0.0 }
    }
}

struct Axes {
    times: Axis,
    sums: Axis,
}

impl Axes {
    /// They hold the curve and the bound.
    fn of(account: &Account) -> Axes {
        let mut sums = Axis { low: account.bound, high: account.bound };
        for &SumAtTime { sum, .. } in &account.curve {
            sums.low = sums.low.min(sum);
            sums.high = sums.high.max(sum);
        }
        Axes { times: Axis { low: account.window_start, high: account.window_end() }, sums }
    }

    fn x(&self, time: Time) -> f64 {
        WIDTH * self.times.share(time)
    }

    fn y(&self, sum: Time) -> f64 {
        HEIGHT * (1.0 - self.sums.share(sum))
    }

    fn point(&self, time: Time, sum: Time) -> Point {
        Point::new(self.x(time), self.y(sum))
    }
}

pub(super) fn figure(account: &Account) -> String {
    let axes = Axes::of(account);
    let mut canvas = Canvas::new();
    for sum in [axes.sums.low, axes.sums.high] {
        let y = axes.y(sum);
        canvas.line("line rule", &[Point::new(0.0, y), Point::new(WIDTH, y)]);
        canvas.text("note", Point::new(-LABEL_GAP, y - HALF_LINE), Anchor::End, &sum.to_string());
    }

    let y = axes.y(account.bound);
    let label = format!("bound {}", account.bound);
    canvas.line("line dashed bound", &[Point::new(0.0, y), Point::new(WIDTH, y)]);
    canvas.text("note", Point::new(WIDTH + LABEL_GAP, y - HALF_LINE), Anchor::Start, &label);

    let curve: Vec<_> = account.curve.iter().map(|&SumAtTime { time, sum }| axes.point(time, sum)).collect();
    canvas.line("line sum", &curve);
    canvas.circle("dot", axes.point(axes.times.high, account.total()), DOT_RADIUS);

    for time in [axes.times.low, axes.times.high] {
        canvas.text("note", Point::new(axes.x(time), HEIGHT + TEXT_GAP), Anchor::Middle, &format!("t = {time}"));
    }
    canvas.figure(&format!("The sum over the window: it ends at {}", account.total()))
}
