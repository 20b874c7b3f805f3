//! Fair accepting cycles within a component.

use narrowfold_unify::limit;
use rustc_hash::FxHashMap;

use super::components::{Acceptance, Components, Condition, Standing};

#[derive(Clone, Copy)]
pub(super) struct Cycles<'a> {
    pub(super) acceptance: Acceptance<'a>,
    pub(super) components: &'a Components,
}

impl Cycles<'_> {
    /// A short fair accepting cycle that begins with the first of `waypoints` and takes the others in
    /// order. They are links of one accepting component.
    pub(super) fn through(self, waypoints: &[u32]) -> Vec<u32> {
        let Acceptance { product, .. } = self.acceptance;
        let end = |cycle: &[u32]| product.link(cycle[cycle.len() - 1]).target;
        let mut cycle = vec![waypoints[0]];
        for &waypoint in &waypoints[1..] {
            cycle.extend(self.nearest(end(&cycle), |link| link == waypoint));
        }
        let home = product.link(waypoints[0]).source;
        let conditions = self.acceptance.conditions(waypoints[0]);
        let mut conditions: Vec<(Condition, Standing)> =
            conditions.map(|each| (each, Standing::Idle)).collect();
        let mut judged = 0;
        // Each detour grants a condition for good. The way home may request new ones.
        loop {
            for &link in &cycle[judged..] {
                conditions.retain_mut(|(condition, standing)| {
                    *standing = self.acceptance.standing(*condition, link).max(*standing);
                    *standing != Standing::Granted
                });
            }
            judged = cycle.len();
            let open = || conditions.iter().filter(|(_, standing)| *standing == Standing::Requested);
            let grants =
                |link| open().any(|(each, _)| self.acceptance.standing(*each, link) == Standing::Granted);
            let detour = match end(&cycle) {
                node if open().next().is_some() => self.nearest(node, grants),
                node if node != home => self.nearest(node, |link| product.link(link).target == home),
                _ => return cycle,
            };
            cycle.extend(detour);
        }
    }

    /// A shortest walk within the component from a node up to and including a link that is `wanted`.
    fn nearest(self, from: u32, wanted: impl Fn(u32) -> bool) -> Vec<u32> {
        let product = self.acceptance.product;
        let mut reached_by = FxHashMap::from_iter([(from, None)]);
        let mut queue = std::collections::VecDeque::from([from]);
        while let Some(node) = queue.pop_front() {
            for link in self.components.outgoing(product, node) {
                limit::checkpoint();
                if wanted(link) {
                    let before = |&link: &u32| reached_by[&product.link(link).source];
                    let mut walk: Vec<u32> = std::iter::successors(Some(link), before).collect();
                    walk.reverse();
                    return walk;
                }
                reached_by.entry(product.link(link).target).or_insert_with_key(|&target| {
                    queue.push_back(target);
                    Some(link)
                });
            }
        }
        unreachable!("an accepting component is strongly connected and grants what it requests")
    }
}
