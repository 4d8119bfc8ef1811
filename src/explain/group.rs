//! Gathers edits that happen under one condition into one group.

use rustc_hash::FxHashMap;

use super::{Explainer, Focus};
use crate::flow::{NodeId, SiteId};
use crate::logic::Bdd;
use crate::pair::{Pair, Side};
use crate::translate::{Edit, EditKind, only};

/// How many earlier groups an edit is tried with.
pub(super) const MOST_NEIGHBOURS: usize = 64;

/// One line of a report.
#[derive(Clone)]
pub(super) struct Item {
    pub side: Side,
    pub site: SiteId,
    /// Its place among the edits.
    pub time: usize,
    pub path: Bdd,
    pub foci: Vec<Focus>,
    pub remark: Option<String>,
}

pub(super) struct Group {
    pub path: Bdd,
    pub since: Pair<NodeId>,
    /// Those of the items that run on the whole path.
    pub foci: Vec<Focus>,
    pub items: Vec<Item>,
}

impl Explainer<'_> {
    /// A silent turn of an edited loop gets no line of its own, but a condition must still cover it.
    pub(super) fn widen_by_hangs(&mut self, groups: &mut [Group]) {
        let hangs = self
            .trace
            .edits
            .iter()
            .filter(|edit| edit.kind == EditKind::Hang);
        for hang in hangs.take(MOST_NEIGHBOURS) {
            let bdds = &mut self.prover.bdds;
            let rest = groups
                .iter()
                .fold(hang.path, |rest, group| bdds.and(rest, !group.path));
            let nearest = groups
                .iter()
                .position(|it| it.since == hang.since)
                .unwrap_or(0);
            if let Some(group) = groups.get_mut(nearest).filter(|_| rest != Bdd::FALSE) {
                group.path = bdds.or(group.path, rest);
            }
        }
    }

    /// One item for each line and each place where the versions parted.
    fn items(&mut self, edits: &[&Edit]) -> Vec<(Pair<NodeId>, Item)> {
        let (mut items, mut index) = (Vec::<(Pair<NodeId>, Item)>::new(), FxHashMap::default());
        for (time, edit) in edits.iter().enumerate() {
            let nodes: Vec<(Side, NodeId)> = Side::BOTH
                .into_iter()
                .filter_map(|side| Some((side, edit.nodes[side]?)))
                .collect();
            let has_shown = nodes.iter().any(|&(side, node)| self.is_shown(side, node));
            for (side, node) in nodes
                .into_iter()
                .filter(|&(side, node)| !has_shown || self.is_shown(side, node))
                .collect::<Vec<_>>()
            {
                let (site, remark) = (
                    self.program.node(side, node).site,
                    self.remark(edit, side, node),
                );
                let position = *index
                    .entry((side, site, edit.since, edit.kind == EditKind::Rest))
                    .or_insert_with(|| {
                        items.push((
                            edit.since,
                            Item {
                                side,
                                site,
                                time,
                                path: Bdd::FALSE,
                                foci: Vec::new(),
                                remark,
                            },
                        ));
                        items.len() - 1
                    });
                let item = &mut items[position].1;
                item.path = if self.is_spent() {
                    Bdd::TRUE
                } else {
                    self.prover.bdds.or(item.path, edit.path)
                };
                item.foci.push(self.focus(edit, side, node));
            }
        }
        items
    }

    fn focus(&self, edit: &Edit, side: Side, node: NodeId) -> Focus {
        let mut at = edit.at;
        at[side] = node;
        Focus {
            at,
            since: edit.since,
            side: edit.nodes[side.other()].is_none().then_some(side),
        }
    }

    pub(super) fn groups(&mut self, edits: &[&Edit]) -> Vec<Group> {
        let nested = self.nested(edits);
        let joined = self.with_their_exits(nested, edits);
        let mut groups = Vec::new();
        for mut group in self.by_lines(joined) {
            if !self.cut_to_assertion(&mut group.items) {
                // A replaced test has two ways on which the versions disagree.
                groups.extend(
                    [(); 2]
                        .into_iter()
                        .flat_map(|()| self.set_apart(&mut group)),
                );
            }
            groups.push(group);
        }
        groups.sort_by_key(|group| group.items[0].time);
        groups
    }

    /// Puts each item with the widest one that runs wherever it does.
    fn nested(&mut self, edits: &[&Edit]) -> Vec<Group> {
        let mut groups: Vec<Group> = Vec::new();
        for (since, item) in self.items(edits) {
            let (bdds, first) = (
                &mut self.prover.bdds,
                groups.len().saturating_sub(MOST_NEIGHBOURS),
            );
            if let Some(wider) = groups[first..]
                .iter_mut()
                .find(|group| group.since == since && bdds.implies(item.path, group.path))
            {
                if item.path == wider.path {
                    wider.foci.extend(&item.foci);
                }
                wider.items.push(item);
                continue;
            }
            let narrower = groups.extract_if(first.., |group| {
                group.since == since && bdds.implies(group.path, item.path)
            });
            let items = narrower
                .flat_map(|group| group.items)
                .chain([item.clone()])
                .collect();
            groups.push(Group {
                path: item.path,
                since,
                foci: item.foci,
                items,
            });
        }
        groups
    }

    /// Where one version leaves, what the other still does belongs with that exit. The exit need
    /// not be the wider edit, as the other version may come to return the same.
    fn with_their_exits(&mut self, mut groups: Vec<Group>, edits: &[&Edit]) -> Vec<Group> {
        let mut exits = FxHashMap::default();
        for (at, group) in groups.iter().enumerate() {
            for item in &group.items {
                let (side, node) = (item.side, edits[item.time].at[item.side]);
                let ends = self.program.node(side, node).ends_run();
                if edits[item.time].nodes == only(side, node)
                    && (ends || self.program.is_fatal(side, node))
                {
                    exits.entry((group.since, side, node)).or_insert(at);
                }
            }
        }
        for at in 0..groups.len() {
            let Some(first) = groups[at].items.iter().min_by_key(|it| it.time) else {
                continue;
            };
            let (edit, waiting) = (edits[first.time], first.side.other());
            let exit = exits.get(&(edit.since, waiting, edit.at[waiting]));
            if let Some(&exit) = exit.filter(|&&it| it != at && !groups[it].items.is_empty())
                && groups[at].items.iter().all(|it| it.side != waiting)
                && !self.is_spent()
            {
                let (path, items) = (groups[at].path, std::mem::take(&mut groups[at].items));
                groups[exit].path = self.prover.bdds.or(groups[exit].path, path);
                groups[exit].items.extend(items);
            }
        }
        groups.retain(|it| !it.items.is_empty());
        groups
    }

    /// Merges the groups that have the same lines, reached from different places.
    fn by_lines(&mut self, groups: Vec<Group>) -> Vec<Group> {
        let (mut merged, mut by_lines) = (Vec::<Group>::new(), FxHashMap::<_, usize>::default());
        for mut group in groups {
            group.items.sort_by_key(|item| (item.time, item.side));
            let lines: Vec<_> = group
                .items
                .iter()
                .map(|item| {
                    (
                        item.side,
                        self.program.site(item.site).bytes.start,
                        self.program.site(item.site).text,
                    )
                })
                .collect();
            let Some(same) = by_lines.get(&lines).map(|&index| &mut merged[index]) else {
                by_lines.insert(lines, merged.len());
                merged.push(group);
                continue;
            };
            same.path = self.prover.bdds.or(same.path, group.path);
            same.foci.extend(group.foci);
            for (kept, item) in same.items.iter_mut().zip(group.items) {
                kept.path = self.prover.bdds.or(kept.path, item.path);
                kept.foci.extend(item.foci);
            }
        }
        merged
    }

    /// Sets what one version does under a narrower condition apart from the edit that causes it.
    fn set_apart(&mut self, group: &mut Group) -> Option<Group> {
        const FEWEST_LINES_APART: usize = 3;
        let (cause, path) = (&group.items[0], group.path);
        let is_apart = |first: &&Item| {
            let own = group.items.iter().filter(|it| it.side == first.side);
            own.count() >= FEWEST_LINES_APART && first.path != path && cause.side != first.side
        };
        let starts = Side::BOTH.map(|side| group.items.iter().find(|it| it.side == side));
        // Where both versions have lines under it, they have gone different ways.
        let is_parting = |first: &&Item| {
            let mut others = group.items.iter().filter(|it| it.side != first.side);
            first.path != path && others.any(|it| it.path == first.path)
        };
        let first = (starts.into_iter().flatten().find(is_apart))
            .or_else(|| group.items.iter().find(is_parting));
        let first = first.filter(|_| cause.path == path)?.clone();
        let bdds = &mut self.prover.bdds;
        let mut follows = |it: &Item| it.time >= first.time && bdds.implies(it.path, first.path);
        if group.items.iter().filter(|it| follows(it)).count() < FEWEST_LINES_APART {
            return None;
        }
        let items = group.items.extract_if(.., |it| follows(it)).collect();
        Some(Group {
            path: first.path,
            since: group.since,
            foci: first.foci,
            items,
        })
    }
}
