//! Which hosts of a channel can hear each other: those that some chain of datagrams connects.
//!
//! Two test benches on one network may use the same identities, and never hear each other.

use std::net::IpAddr;

use smallvec::SmallVec;

const MOST_HOSTS: usize = 2_048;

/// Each address, with the number of its circle.
#[derive(Default)]
pub(super) struct Hosts(SmallVec<[(IpAddr, usize); 4]>);

impl Hosts {
    /// Gives the circle of the two, and another that has now become part of it.
    pub(super) fn connect(
        &mut self,
        source: IpAddr,
        destination: IpAddr,
    ) -> (usize, Option<usize>) {
        let known =
            [source, destination].map(|ip| self.0.iter().find(|it| it.0 == ip).map(|it| it.1));
        let is_full = self.0.len() >= MOST_HOSTS;
        let circle =
            known[0].or(known[1]).unwrap_or(if is_full { self.0[0].1 } else { self.0.len() });
        for (ip, _) in
            [source, destination].into_iter().zip(known).filter(|it| it.1.is_none() && !is_full)
        {
            self.0.push((ip, circle));
        }
        let joined = known[1].filter(|it| *it != circle);
        if joined.is_some() {
            self.0.iter_mut().filter(|it| Some(it.1) == joined).for_each(|it| it.1 = circle);
        }
        (circle, joined)
    }
}
