//! Where the client's last moves say that its next fix will be.

use crate::geometry::Point;

/// The least spread of a guess, in cells.
const MIN_SPREAD: f64 = 0.004;
/// A heading is taken over at least this many cells, so that jitter does not turn it.
const BASELINE: f64 = 0.15;
/// A longer move, in cells, teaches no more of the usual one than this does.
const LONGEST_MOVE: f64 = 8.0;

/// A bell about a point, with heavy tails.
#[derive(Clone, Copy)]
pub(super) struct Guess {
    pub centre: Point,
    pub spread: f64,
}

pub(super) struct Course {
    position: Point,
    time: f64,
    /// The usual seconds between fixes; 0 until there are two.
    interval: f64,
    /// The last two moves, as they would have been in the usual interval.
    moves: [Point; 2],
    /// How far a move has lately been from the one before.
    surprise: f64,
    /// The length of a move, averaged over the way and not over the fixes, so that standing still does not shorten it.
    stride: f64,
    anchor: Point,
    heading: Point,
}

impl Course {
    pub fn at(position: Point, time: f64) -> Self {
        let none = Point::default();
        Self {
            position,
            time,
            interval: 0.0,
            moves: [none; 2],
            surprise: 0.0,
            stride: 0.0,
            anchor: position,
            heading: none,
        }
    }

    pub fn observe(&mut self, position: Point, time: f64) {
        let (way, seconds) = (position - self.position, time - self.time);
        (self.position, self.time) = (position, time);
        if seconds > 0.0 {
            let usual = if self.interval > 0.0 { self.interval } else { seconds };
            self.interval = usual + 0.15 * (seconds.min(2.0 * usual) - usual);
        }
        let step = way * if seconds > 0.0 { (self.interval / seconds).min(2.0) } else { 1.0 };
        let length = step.length().min(LONGEST_MOVE);
        self.surprise += 0.25 * (step.distance(self.moves[0]).min(LONGEST_MOVE) - self.surprise);
        self.stride += (length - self.stride) * (0.02 + 0.25 * length / (self.stride + MIN_SPREAD)).min(0.4);
        self.moves = [step, self.moves[0]];
        let from_anchor = position - self.anchor;
        if from_anchor.length() >= BASELINE {
            (self.anchor, self.heading) = (position, from_anchor * from_anchor.length().recip());
        }
    }

    /// The likely length of the next move.
    pub fn step(&self) -> f64 {
        0.4 * self.moves[0].length() + 0.15 * self.moves[1].length() + 0.4 * self.stride
    }

    /// A unit vector, or none before the client has moved.
    pub fn heading(&self) -> Point {
        self.heading
    }

    pub fn stride(&self) -> f64 {
        self.stride
    }

    /// It repeats its last move; it keeps to its last two; it moves off at its usual pace; it goes anywhere; and, some
    /// fixes later, it has held its heading.
    pub fn guesses(&self) -> [Guess; 5] {
        let Self { moves: [last, before], surprise, stride, heading, .. } = *self;
        let guess = |way: Point, spread: f64| Guess { centre: self.position + way, spread: spread + MIN_SPREAD };
        let far = 0.7 + 1.2 * stride;
        [
            guess(last, 0.2 * last.length() + 0.25 * surprise),
            guess((last + before) * 0.5, 0.15 * last.length() + 0.6 * surprise),
            guess(heading * stride, 0.4 * stride),
            guess(Point::default(), 0.8 * stride + 0.1),
            guess(heading * far, 0.3 * far),
        ]
    }
}

impl Guess {
    /// The chance that the fix lies from `from` to `from + width` on an axis where the centre is at `centre`.
    #[inline]
    pub fn within(self, centre: f64, from: f64, width: f64) -> f32 {
        let per_spread = self.spread.recip() as f32;
        let below = |at: f64| {
            let spreads = (at - centre) as f32 * per_spread;
            spreads / (1.0 + spreads * spreads).sqrt()
        };
        0.5 * (below(from + width) - below(from))
    }
}
