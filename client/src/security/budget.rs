//! A limit on how often something costly is done, so that junk cannot hold up the timers.

use std::time::Duration;

/// A bucket that holds `burst` turns and gains `a_second` of them.
pub(super) struct Budget {
    gap: Duration,
    burst: u32,
    /// When the bucket will be full again.
    full_at: Duration,
}

impl Budget {
    pub(super) fn new((burst, a_second): (u32, u32)) -> Self {
        Self { gap: Duration::from_secs(1) / a_second, burst, full_at: Duration::ZERO }
    }

    /// Takes a turn, if one is left.
    pub(super) fn spend(&mut self, now: Duration) -> bool {
        let full_at = self.full_at.max(now) + self.gap;
        let is_left = full_at <= now + self.gap * self.burst;
        if is_left {
            self.full_at = full_at;
        }
        is_left
    }
}
