//! Where a statement tests something and aborts, it goes without saying that the rest is skipped.

use super::Explainer;
use super::group::Item;
use crate::flow::{NodeId, Site, Step};
use crate::pair::Side;

impl Explainer<'_> {
    /// Leaves such a statement, and what the other version does in its place. False if there is none.
    pub(super) fn cut_to_assertion(&self, items: &mut Vec<Item>) -> bool {
        let mut sides = Side::BOTH.into_iter();
        let Some(side) = sides.find(|&side| self.is_assertion(side, items)) else {
            return false;
        };
        let own = items.iter().filter(|item| item.side == side);
        let times = Vec::from_iter(own.map(|item| item.time));
        items.retain(|it| times.contains(&it.time) || self.is_new_abort(it));
        true
    }

    /// Whether the side's items are one statement that tests something and aborts.
    fn is_assertion(&self, side: Side, items: &[Item]) -> bool {
        let mut own = items
            .iter()
            .filter(|item| item.side == side)
            .map(|item| self.program.site(item.site));
        let Some(site) = own.clone().max_by_key(|site| site.bytes.len()) else {
            return false;
        };
        let is_test =
            |node: NodeId| matches!(self.program.node(side, node).step, Step::Branch { .. });
        own.all(|other| site.contains(other))
            && self
                .nodes_in(side, site)
                .any(|it| self.program.is_fatal(side, it))
            && self.nodes_in(side, site).any(is_test)
    }

    /// Whether the line aborts, and the other version has none like it.
    fn is_new_abort(&self, item: &Item) -> bool {
        let (site, other) = (self.program.site(item.site), item.side.other());
        let mut others = 0..self.program.graphs[other].nodes.len();
        self.nodes_in(item.side, site)
            .any(|it| self.program.is_fatal(item.side, it))
            && !others.any(|it| self.program.text(other, it) == site.text)
    }

    fn nodes_in(&self, side: Side, site: &Site) -> impl Iterator<Item = NodeId> {
        let all = 0..self.program.graphs[side].nodes.len();
        all.filter(move |&it| site.contains(self.program.site(self.program.node(side, it).site)))
    }
}
