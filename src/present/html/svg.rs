//! The little that the drawings need of SVG.

use std::fmt::Write;

pub(super) type Point = (f64, f64);

/// A rough width of one character, for keeping text within a drawing.
pub(super) const CHARACTER: f64 = 7.0;
pub(super) const LINE: f64 = 15.0;

/// Text that stays text, in an element or in a quoted attribute.
pub(super) fn escape(text: &str) -> String {
    let text = text
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;");
    text.replace(|c: char| c.is_control() && c != '\n', " ")
}

/// A drawing that grows to hold what is put in it.
pub(super) struct Canvas {
    body: String,
    low: Point,
    high: Point,
}

impl Canvas {
    pub fn new() -> Canvas {
        Canvas { body: String::new(), low: (f64::MAX, f64::MAX), high: (f64::MIN, f64::MIN) }
    }

    fn cover(&mut self, (x, y): Point, (width, height): Point) {
        (self.low, self.high) =
            ((self.low.0.min(x), self.low.1.min(y)), (self.high.0.max(x + width), self.high.1.max(y + height)));
    }

    /// `title` appears under the pointer.
    pub fn group(&mut self, class: &str, title: &str, draw: impl FnOnce(&mut Canvas)) {
        let _ = write!(self.body, "<g class=\"{class}\"><title>{}</title>", escape(title));
        draw(self);
        self.body += "</g>\n";
    }

    /// The point is the top of the text: its left end, or with `align` 0.5 its middle and with 1 its right end.
    pub fn text(&mut self, class: &str, (x, y): Point, align: f64, text: &str) {
        let anchor = ["start", "middle", "end"][(2.0 * align) as usize];
        for (line, y) in text.lines().zip((0..).map(|row| y + LINE * f64::from(row))) {
            let width = CHARACTER * line.chars().count() as f64;
            self.cover((x - align * width, y), (width, LINE));
            let _ = write!(
                self.body,
                "<text class=\"{class}\" x=\"{x:.1}\" y=\"{:.1}\" text-anchor=\"{anchor}\">{}</text>",
                y + 12.0,
                escape(line)
            );
        }
    }

    pub fn circle(&mut self, class: &str, (x, y): Point, radius: f64) {
        self.cover((x - radius, y - radius), (2.0 * radius, 2.0 * radius));
        let _ = write!(self.body, "<circle class=\"{class}\" cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius}\"/>");
    }

    pub fn rectangle(&mut self, class: &str, (x, y): Point, (width, height): Point, fill: Option<&str>) {
        self.cover((x, y), (width, height));
        let fill = fill.map_or(String::new(), |fill| format!(" fill=\"{fill}\""));
        let _ = write!(
            self.body,
            "<rect class=\"{class}\" x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" rx=\"4\"{fill}/>"
        );
    }

    pub fn line(&mut self, class: &str, points: &[Point]) {
        points.iter().for_each(|&point| self.cover(point, (0.0, 0.0)));
        let points: Vec<_> = points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
        let _ = write!(
            self.body,
            "<polyline class=\"{class}\" stroke-linejoin=\"round\" points=\"{}\"/>",
            points.join(" ")
        );
    }

    /// A line through the points that stops short of both ends by `margin`, with a head at the last.
    pub fn arrow(&mut self, class: &str, mut points: Vec<Point>, margin: f64) {
        let last = points.len() - 1;
        (points[0], points[last]) =
            (towards(points[0], points[1], margin), towards(points[last], points[last - 1], margin));
        let (tip, base) = (points[last], towards(points[last], points[last - 1], 10.0));
        let across = (0.4 * (tip.1 - base.1), 0.4 * (base.0 - tip.0));
        self.line(class, &points);
        self.line("head", &[tip, (base.0 + across.0, base.1 + across.1), (base.0 - across.0, base.1 - across.1)]);
    }

    pub fn figure(mut self, caption: &str) -> String {
        const MARGIN: f64 = 6.0;
        self.cover(if self.body.is_empty() { (0.0, 0.0) } else { self.low }, (0.0, 0.0));
        let (x, y, width, height) = (
            self.low.0 - MARGIN,
            self.low.1 - MARGIN,
            self.high.0 - self.low.0 + 2.0 * MARGIN,
            self.high.1 - self.low.1 + 2.0 * MARGIN,
        );
        let size =
            format!("width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"{x:.0} {y:.0} {width:.0} {height:.0}\"");
        let caption = escape(caption);
        format!(
            "<figure><figcaption>{caption}</figcaption><svg role=\"img\" aria-label=\"{caption}\" {size}>\n{}</svg></figure>\n",
            self.body
        )
    }
}

fn towards(from: Point, to: Point, distance: f64) -> Point {
    let share = distance / (to.0 - from.0).hypot(to.1 - from.1).max(1.0);
    (from.0 + share * (to.0 - from.0), from.1 + share * (to.1 - from.1))
}

/// The corners of an arrow that keeps clear of the one coming back, and of `earlier` ones between the same two points.
pub(super) fn detour(from: Point, to: Point, earlier: usize) -> Vec<Point> {
    let reach = 16.0 * (earlier + 1) as f64;
    if from == to {
        return vec![(from.0 + 18.0 + reach, from.1 - 14.0), (from.0 + 18.0 + reach, from.1 + 14.0)];
    }
    let along = towards((0.0, 0.0), (to.0 - from.0, to.1 - from.1), reach);
    vec![((from.0 + to.0) / 2.0 + along.1, (from.1 + to.1) / 2.0 - along.0)]
}
