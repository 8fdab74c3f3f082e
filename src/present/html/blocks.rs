//! The quotient, drawn with its blocks in columns by their distance from the initial one.

use super::svg::{Anchor, Canvas, HALF_LINE, NODE_RADIUS, Point, detour};
use crate::engine::quotient::Picture;

/// The columns share this width, as far as each stays between the narrowest and the widest.
const WIDTH: f64 = 960.0;
const NARROWEST_COLUMN: f64 = 48.0;
const WIDEST_COLUMN: f64 = 110.0;
const ROW_HEIGHT: f64 = 58.0;
/// A loop lies above its block.
const LOOP_HEIGHT: f64 = 32.0;
const LOOP_HALF_WIDTH: f64 = 12.0;

pub(super) fn figure(picture: &Picture) -> String {
    let grid = Grid::new(picture);
    let mut canvas = Canvas::new();
    for arrow in &picture.arrows {
        let from = grid.centre(arrow.from);
        let to = grid.centre(arrow.to);
        let class = if arrow.is_delay { "line dashed" } else { "line" };
        canvas.group("", &arrow.label, |canvas| canvas.arrow(class, from, &grid.corners(from, to), to));
    }
    for (node, caption) in picture.nodes.iter().enumerate() {
        let centre = grid.centre(node);
        canvas.group("", &format!("{}\n{}", caption.state, caption.zones), |canvas| {
            canvas.circle("place", centre, NODE_RADIUS);
            canvas.text("", Point::new(centre.x, centre.y - HALF_LINE), Anchor::Middle, &node.to_string());
        });
    }
    canvas.figure(&format!("{} blocks, from block 0. Dashed arrows are delays.", picture.nodes.len()))
}

struct Grid {
    /// By node: its distance from the initial one.
    depths: Vec<Option<i32>>,
    column_width: f64,
}

impl Grid {
    fn new(picture: &Picture) -> Grid {
        let mut depths = vec![None; picture.nodes.len()];
        depths[0] = Some(0);
        // The nodes are numbered breadth first, so the first arrow into one is on a shortest path.
        for arrow in &picture.arrows {
            if depths[arrow.to].is_none() {
                depths[arrow.to] = depths[arrow.from].map(|depth| depth + 1);
            }
        }
        let columns = depths.iter().flatten().copied().max().unwrap_or(0) + 1;
        let column_width = (WIDTH / f64::from(columns)).clamp(NARROWEST_COLUMN, WIDEST_COLUMN);
        Grid { depths, column_width }
    }

    fn centre(&self, node: usize) -> Point {
        let depth = self.depths[node];
        let row = self.depths[..node].iter().filter(|&&earlier| earlier == depth).count();
        Point::new(self.column_width * f64::from(depth.unwrap_or(0)), ROW_HEIGHT * row as f64)
    }

    /// An arrow to a later column is straight. Any other bends, the more the further back it goes.
    fn corners(&self, from: Point, to: Point) -> Vec<Point> {
        let columns_ahead = (to.x - from.x) / self.column_width;
        if columns_ahead >= 0.5 {
            Vec::new()
        } else if from == to {
            vec![from.shifted(-LOOP_HALF_WIDTH, -LOOP_HEIGHT), from.shifted(LOOP_HALF_WIDTH, -LOOP_HEIGHT)]
        } else {
            detour(from, to, (-columns_ahead / 2.0) as usize + 1)
        }
    }
}
