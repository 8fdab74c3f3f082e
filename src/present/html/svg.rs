//! The little that the drawings need of SVG. Lengths are in pixels, and `y` grows downwards.

use std::fmt::Write;

/// A rough width of one character, for keeping text within a drawing.
pub(super) const CHARACTER_WIDTH: f64 = 7.0;
pub(super) const LINE_HEIGHT: f64 = 15.0;
/// A line of text whose top is this far above a point is level with that point.
pub(super) const HALF_LINE: f64 = 8.0;
/// From the top of a line of text.
const BASELINE: f64 = 12.0;
/// Of a location or a block.
pub(super) const NODE_RADIUS: f64 = 13.0;
const ARROWHEAD_LENGTH: f64 = 10.0;
/// Half the width of an arrowhead, as a share of its length.
const ARROWHEAD_SPREAD: f64 = 0.4;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Size {
    pub width: f64,
    pub height: f64,
}

/// Which part of a line of text lies at its point.
#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

impl Point {
    const ORIGIN: Point = Point::new(0.0, 0.0);

    pub const fn new(x: f64, y: f64) -> Point {
        Point { x, y }
    }

    pub fn shifted(self, right: f64, down: f64) -> Point {
        Point::new(self.x + right, self.y + down)
    }

    pub fn halfway_to(self, other: Point) -> Point {
        Point::new((self.x + other.x) / 2.0, (self.y + other.y) / 2.0)
    }

    fn towards(self, target: Point, distance: f64) -> Point {
        let right = target.x - self.x;
        let down = target.y - self.y;
        let share = distance / right.hypot(down).max(1.0);
        self.shifted(share * right, share * down)
    }
}

impl Anchor {
    fn name(self) -> &'static str {
        match self {
            Anchor::Start => "start",
            Anchor::Middle => "middle",
            Anchor::End => "end",
        }
    }

    fn share_to_the_left(self) -> f64 {
        match self {
            Anchor::Start => 0.0,
            Anchor::Middle => 0.5,
            Anchor::End => 1.0,
        }
    }
}

/// Text that stays text, in an element or in a quoted attribute.
pub(super) fn escape(text: &str) -> String {
    let text = text
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;");
    text.replace(|character: char| character.is_control() && character != '\n', " ")
}

/// A drawing that grows to hold what is put in it. The classes are those of `style.css`.
pub(super) struct Canvas {
    body: String,
    top_left: Point,
    bottom_right: Point,
}

impl Canvas {
    pub fn new() -> Canvas {
        Canvas {
            body: String::new(),
            top_left: Point::new(f64::MAX, f64::MAX),
            bottom_right: Point::new(f64::MIN, f64::MIN),
        }
    }

    fn cover(&mut self, top_left: Point, size: Size) {
        let bottom_right = top_left.shifted(size.width, size.height);
        self.top_left.x = self.top_left.x.min(top_left.x);
        self.top_left.y = self.top_left.y.min(top_left.y);
        self.bottom_right.x = self.bottom_right.x.max(bottom_right.x);
        self.bottom_right.y = self.bottom_right.y.max(bottom_right.y);
    }

    pub fn cover_point(&mut self, point: Point) {
        self.cover(point, Size { width: 0.0, height: 0.0 });
    }

    /// `title` appears under the pointer.
    pub fn group(&mut self, class: &str, title: &str, draw: impl FnOnce(&mut Canvas)) {
        let _ = write!(self.body, "<g class=\"{class}\"><title>{}</title>", escape(title));
        draw(self);
        self.body += "</g>\n";
    }

    /// The point is at the top of the text.
    pub fn text(&mut self, class: &str, point: Point, anchor: Anchor, text: &str) {
        for (row, line) in text.lines().enumerate() {
            let top = point.y + LINE_HEIGHT * row as f64;
            let width = CHARACTER_WIDTH * line.chars().count() as f64;
            let left = point.x - anchor.share_to_the_left() * width;
            self.cover(Point::new(left, top), Size { width, height: LINE_HEIGHT });
            let _ = write!(
                self.body,
                "<text class=\"{class}\" x=\"{:.1}\" y=\"{:.1}\" text-anchor=\"{}\">{}</text>",
                point.x,
                top + BASELINE,
                anchor.name(),
                escape(line)
            );
        }
    }

    pub fn circle(&mut self, class: &str, centre: Point, radius: f64) {
        self.cover(centre.shifted(-radius, -radius), Size { width: 2.0 * radius, height: 2.0 * radius });
        let Point { x, y } = centre;
        let _ = write!(self.body, "<circle class=\"{class}\" cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius}\"/>");
    }

    pub fn rectangle(&mut self, class: &str, top_left: Point, size: Size, fill: Option<&str>) {
        self.cover(top_left, size);
        let Point { x, y } = top_left;
        let Size { width, height } = size;
        let fill = fill.map_or(String::new(), |fill| format!(" fill=\"{fill}\""));
        let _ = write!(
            self.body,
            "<rect class=\"{class}\" x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" rx=\"4\"{fill}/>"
        );
    }

    /// A rectangle with sharp corners, in the style of its group.
    pub fn bar(&mut self, top_left: Point, size: Size) {
        self.cover(top_left, size);
        let Point { x, y } = top_left;
        let Size { width, height } = size;
        let _ = write!(self.body, "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\"/>");
    }

    pub fn line(&mut self, class: &str, points: &[Point]) {
        for &point in points {
            self.cover_point(point);
        }
        let points: Vec<_> = points.iter().map(|Point { x, y }| format!("{x:.1},{y:.1}")).collect();
        let points = points.join(" ");
        let _ = write!(self.body, "<polyline class=\"{class}\" stroke-linejoin=\"round\" points=\"{points}\"/>");
    }

    /// From the rim of the node around `from`, through the corners, to the rim of the node around `to`.
    pub fn arrow(&mut self, class: &str, from: Point, corners: &[Point], to: Point) {
        let tail = from.towards(corners.first().copied().unwrap_or(to), NODE_RADIUS);
        let tip = to.towards(corners.last().copied().unwrap_or(from), NODE_RADIUS);
        self.line(class, &[&[tail], corners, &[tip]].concat());
        self.arrowhead(corners.last().copied().unwrap_or(tail), tip);
    }

    fn arrowhead(&mut self, coming_from: Point, tip: Point) {
        let base = tip.towards(coming_from, ARROWHEAD_LENGTH);
        // At a right angle to the arrow.
        let right = ARROWHEAD_SPREAD * (tip.y - base.y);
        let down = ARROWHEAD_SPREAD * (base.x - tip.x);
        self.line("head", &[tip, base.shifted(right, down), base.shifted(-right, -down)]);
    }

    pub fn figure(mut self, caption: &str) -> String {
        const MARGIN: f64 = 6.0;
        // A canvas on which nothing is drawn needs bounds too.
        self.cover_point(if self.body.is_empty() { Point::ORIGIN } else { self.top_left });
        let Point { x, y } = self.top_left.shifted(-MARGIN, -MARGIN);
        let width = self.bottom_right.x - self.top_left.x + 2.0 * MARGIN;
        let height = self.bottom_right.y - self.top_left.y + 2.0 * MARGIN;
        let size =
            format!("width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"{x:.0} {y:.0} {width:.0} {height:.0}\"");
        let caption = escape(caption);
        format!(
            "<figure><figcaption>{caption}</figcaption><svg role=\"img\" aria-label=\"{caption}\" {size}>\n{}</svg></figure>\n",
            self.body
        )
    }
}

/// The corners of an arrow that keeps clear of the one coming back, and of `earlier` ones between the same two points.
pub(super) fn detour(from: Point, to: Point, earlier: usize) -> Vec<Point> {
    const SPACING: f64 = 16.0;
    /// A loop lies to the right of its node, this much further out than its reach.
    const LOOP_DISTANCE: f64 = 18.0;
    const LOOP_HALF_HEIGHT: f64 = 14.0;
    let reach = SPACING * (earlier + 1) as f64;
    if from == to {
        let x = from.x + LOOP_DISTANCE + reach;
        return vec![Point::new(x, from.y - LOOP_HALF_HEIGHT), Point::new(x, from.y + LOOP_HALF_HEIGHT)];
    }
    let along = Point::ORIGIN.towards(Point::new(to.x - from.x, to.y - from.y), reach);
    // Turned by a right angle.
    vec![from.halfway_to(to).shifted(along.y, -along.x)]
}
