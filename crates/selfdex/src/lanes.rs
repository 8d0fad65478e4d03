//! Interleaves queries to hide memory latency.
//!
//! A query is split into *stages*, each of which reads what the stage before prefetched. A *lane*
//! holds one query in flight, and the lanes run their stages in turn, so their cache misses
//! overlap.

use crate::bits::ones;

/// The number of queries in flight: enough to keep the memory busy, and few enough for their cache
/// lines to stay in L1.
pub const LANES: usize = 32;

/// Runs the stages of up to [`LANES`] queries in turn, until `advance` has returned true for each.
/// `prepare` runs before every stage.
#[inline(always)]
pub fn complete_all<T>(
    queries: &mut [T],
    prepare: impl Fn(&mut T),
    advance: impl Fn(&mut T) -> bool,
) {
    let mut moving = (1u64 << queries.len()) - 1;
    while moving != 0 {
        for lane in ones(moving) {
            prepare(&mut queries[lane]);
        }
        for lane in ones(moving) {
            moving ^= u64::from(advance(&mut queries[lane])) << lane;
        }
    }
}

/// What has become of a query in its turn of a [`RoundRobin`].
pub enum Turn {
    /// The query needs another stage.
    Moving,
    /// The query has ended a step, and is to start another.
    Arrived,
    /// The query has ended, and frees its lane.
    Ended,
}

/// Lanes that take their stages strictly in turn, for the FM-index's own queries. Unlike [`Lanes`],
/// a stage branches on whether it ends its step. That branch is hard to predict, but it saves more
/// instructions than it costs.
pub struct RoundRobin<T> {
    queries: [T; LANES],
    len: usize,
}

impl<T: Copy + Default> RoundRobin<T> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { queries: [T::default(); LANES], len: 0 }
    }

    /// Offers each free lane to `start`, until it returns false.
    #[inline(always)]
    pub fn fill(&mut self, mut start: impl FnMut(&mut T) -> bool) {
        while self.len < LANES && start(&mut self.queries[self.len]) {
            self.len += 1;
        }
    }

    #[inline(always)]
    pub fn queries(&mut self) -> &mut [T] {
        &mut self.queries[..self.len.min(LANES)]
    }

    /// Gives each query a turn, and then calls `restart` on those that have arrived. What the turns
    /// prefetch for `restart` has that long to arrive.
    #[inline(always)]
    pub fn round(&mut self, mut turn: impl FnMut(&mut T) -> Turn, mut restart: impl FnMut(&mut T)) {
        let (mut lane, mut len) = (0, self.len.min(LANES));
        let mut arrived = LaneList { lanes: [0; LANES], len: 0 };
        while lane < len {
            match turn(&mut self.queries[lane % LANES]) {
                Turn::Moving => {}
                Turn::Arrived => arrived.push(lane as u8),
                Turn::Ended => {
                    len -= 1;
                    self.queries[lane % LANES] = self.queries[len % LANES];
                    continue;
                }
            }
            lane += 1;
        }
        self.len = len;
        for &lane in &arrived.lanes[..arrived.len.min(LANES)] {
            restart(&mut self.queries[usize::from(lane) % LANES]);
        }
    }
}

/// Lanes for queries of many steps, which are refilled as queries end.
///
/// A query stays in its lane, and only the lane's number moves between three lists. Whether a stage
/// finishes a step is unpredictable, so that move has no branch.
pub struct Lanes<T> {
    queries: [T; LANES],
    /// The lanes whose queries are in the middle of a step.
    moving: LaneList,
    /// The lanes whose queries are between two steps.
    arrived: LaneList,
    free: LaneList,
}

/// A list of lane numbers. Indexes are taken modulo [`LANES`], which removes the bounds checks.
struct LaneList {
    lanes: [u8; LANES],
    len: usize,
}

impl<T: Copy + Default> Lanes<T> {
    #[inline(always)]
    pub fn new() -> Self {
        let list = |len| LaneList { lanes: std::array::from_fn(|lane| lane as u8), len };
        Self {
            queries: [T::default(); LANES],
            moving: list(0),
            arrived: list(0),
            free: list(LANES),
        }
    }

    /// The number of free lanes.
    #[inline(always)]
    pub fn free(&self) -> usize {
        self.free.len
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.free.len == LANES
    }

    /// Adds a query that has started a step. A lane must be free.
    #[inline(always)]
    pub fn add_moving(&mut self, query: T) {
        self.free.len -= 1;
        let lane = self.free.lanes[self.free.len % LANES];
        self.queries[usize::from(lane) % LANES] = query;
        self.moving.push(lane);
    }

    #[inline(always)]
    pub fn visit_arrived(&self, visit: impl Fn(&T)) {
        for i in 0..self.arrived.len {
            visit(&self.queries[usize::from(self.arrived.lanes[i % LANES]) % LANES]);
        }
    }

    /// Runs one stage of each moving query. A query has arrived when `advance` returns true.
    #[inline(always)]
    pub fn advance(&mut self, mut advance: impl FnMut(&mut T) -> bool) {
        let (len, mut kept, mut arrived) = (self.moving.len, 0, self.arrived.len);
        for i in 0..len {
            let lane = self.moving.lanes[i % LANES];
            let is_done = advance(&mut self.queries[usize::from(lane) % LANES]);
            self.arrived.lanes[arrived % LANES] = lane;
            self.moving.lanes[kept % LANES] = lane;
            arrived += usize::from(is_done);
            kept += usize::from(!is_done);
        }
        (self.moving.len, self.arrived.len) = (kept, arrived);
    }

    /// Visits the queries that have arrived, and frees the lanes of those for which `keep` is
    /// false.
    #[inline(always)]
    pub fn retain_arrived(&mut self, keep: impl FnMut(&mut T) -> bool) {
        self.arrived.len = self.move_arrived(keep, |lanes| &mut lanes.arrived, 0);
    }

    /// Calls `restart` on each query that has arrived. It either starts the query's next step and
    /// returns true, or returns false to free the lane.
    #[inline(always)]
    pub fn restart_arrived(&mut self, restart: impl FnMut(&mut T) -> bool) {
        self.moving.len = self.move_arrived(restart, |lanes| &mut lanes.moving, self.moving.len);
        self.arrived.len = 0;
    }

    /// Writes the arrived lanes for which `keep` is true into `list`, from index `len` on, and
    /// frees the others. Returns the list's new length.
    #[inline(always)]
    fn move_arrived(
        &mut self,
        mut keep: impl FnMut(&mut T) -> bool,
        list: impl Fn(&mut Self) -> &mut LaneList,
        mut len: usize,
    ) -> usize {
        for i in 0..self.arrived.len {
            let lane = self.arrived.lanes[i % LANES];
            if keep(&mut self.queries[usize::from(lane) % LANES]) {
                list(self).lanes[len % LANES] = lane;
                len += 1;
            } else {
                self.free.push(lane);
            }
        }
        len
    }
}

impl LaneList {
    #[inline(always)]
    fn push(&mut self, lane: u8) {
        self.lanes[self.len % LANES] = lane;
        self.len += 1;
    }
}
