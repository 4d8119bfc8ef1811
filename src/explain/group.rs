//! Gathers edits that happen under one condition into one difference.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::{Explainer, Focus, role_of};
use crate::findings::{Difference, Line, Role};
use crate::flow::{EventKind, Node, NodeId, SiteId, Step};
use crate::limits::Limit;
use crate::logic::Bdd;
use crate::pair::{Pair, Side};
use crate::translate::{Edit, EditKind};
use crate::value::Term;

/// Beyond this many, a difference's lines get no conditions of their own.
const MOST_QUALIFIED_LINES: usize = 16;
const LONGEST_QUALIFIER: usize = 80;
/// How many earlier groups an edit is tried with.
const MOST_NEIGHBOURS: usize = 64;

/// One line of a report.
#[derive(Clone)]
struct Item {
    side: Side,
    site: SiteId,
    /// Its place among the edits.
    time: usize,
    path: Bdd,
    foci: Vec<Focus>,
    remark: Option<String>,
}

struct Group {
    path: Bdd,
    since: Pair<NodeId>,
    /// Those of the items that run on the whole path.
    foci: Vec<Focus>,
    items: Vec<Item>,
}

impl<'a> Explainer<'a> {
    pub fn differences(&mut self, with_witness: bool) -> Vec<Difference> {
        let edits = self.edits_to_tell();
        let mut groups = self.groups(&edits);
        self.widen_by_hangs(&mut groups);
        let mut differences: Vec<Difference> = self
            .program
            .retyped
            .iter()
            .map(|&sites| self.redeclaration(sites, "its address is used, so its type shows"))
            .collect();
        differences.extend(self.program.dangling.map(|site| Difference {
            when: None,
            decided_at: None,
            lines: vec![self.line(Role::Added, site)],
            remark: Some("a pointer to it is used after its block has ended".to_owned()),
            witness: Vec::new(),
        }));
        let mut by_condition = FxHashMap::<_, usize>::default();
        for group in groups {
            let difference = self.difference(group, &edits, with_witness);
            if difference
                .lines
                .iter()
                .all(|line| line.role == Role::Context)
            {
                continue;
            }
            let key = (
                difference.when.clone(),
                difference.decided_at.clone(),
                difference.remark.clone(),
            );
            match by_condition.get(&key).map(|&index| &mut differences[index]) {
                Some(earlier) => {
                    let lines: Vec<Line> = difference
                        .lines
                        .into_iter()
                        .filter(|line| line.role != Role::Context && !earlier.lines.contains(line))
                        .collect();
                    earlier.lines.extend(lines);
                }
                None => {
                    by_condition.insert(key, differences.len());
                    differences.push(difference);
                }
            }
        }
        let limits = &self.trace.limits;
        let cut_short = self
            .trace
            .cut_short
            .filter(|&limit| limit != limits.exceeded(Limit::Detour));
        let limit = cut_short.or(self.is_spent().then(|| limits.exceeded(Limit::Explanation)));
        if let Some((last, limit)) = differences.last_mut().zip(limit) {
            last.remark = Some(format!(
                "conditions and later differences may be missing: {limit}"
            ));
        }
        differences
    }

    fn is_shown(&self, side: Side, node: NodeId) -> bool {
        self.program
            .node(side, node)
            .event()
            .is_none_or(|event| event.shown.is_some())
    }

    /// Leaves out what is only a by-product of a plainer edit on the same path.
    fn edits_to_tell(&mut self) -> Vec<&'a Edit> {
        let is_plain = |edit: &Edit| {
            matches!(
                edit.kind,
                EditKind::Event | EditKind::Assignment | EditKind::Rest
            ) && Side::BOTH
                .into_iter()
                .any(|side| edit.nodes[side].is_some_and(|node| self.is_shown(side, node)))
        };
        let plain: Vec<bool> = self.trace.edits.iter().map(is_plain).collect();
        let trace = self.trace;
        let all = || trace.edits.iter().zip(&plain);
        let (mut told, mut edits) = (
            Vec::from_iter(
                all()
                    .filter(|(_, is_plain)| **is_plain)
                    .map(|(edit, _)| edit.path),
            ),
            Vec::new(),
        );
        for (edit, &is_plain) in all() {
            let is_idle = match edit.kind {
                _ if is_plain => false,
                EditKind::Hazard(hazard) => {
                    plain.contains(&true) && !self.may_be_null(hazard, edit.path)
                }
                EditKind::Lifetime(_) => false,
                _ => all().any(|(other, is_plain)| *is_plain && other.since == edit.since),
            };
            if is_plain
                || !(is_idle
                    || told
                        .iter()
                        .any(|&path| self.prover.bdds.overlap(path, edit.path)))
            {
                edits.push(edit);
                told.extend(matches!(edit.kind, EditKind::Lifetime(_)).then_some(edit.path));
            }
        }
        edits
    }

    /// A silent turn of an edited loop gets no line of its own, but a condition must still cover it.
    fn widen_by_hangs(&mut self, groups: &mut [Group]) {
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

    /// Whether the function tests the pointer somewhere, but not on this path.
    fn may_be_null(&mut self, pointer: Term, path: Bdd) -> bool {
        let is_null = self.prover.terms.not(pointer);
        let is_tested = self
            .trace
            .decisions
            .iter()
            .filter_map(|decision| self.prover.bdds.top(decision.guard))
            .any(|var| self.prover.atom(var) == is_null);
        let is_null = self.prover.guard(is_null);
        is_tested && self.prover.is_possible_given(path, is_null)
    }

    /// Why two lines that read the same are not.
    fn hidden_change(&self, edit: &Edit) -> Option<String> {
        let texts = Pair::try_from_fn(|side| {
            edit.nodes[side]
                .map(|node| self.program.text(side, node))
                .ok_or(())
        })
        .ok()?;
        (texts.old == texts.new).then(|| {
            match edit
                .values
                .map(|values| values.map(|value| self.prover.terms.constant(value)))
            {
                Some(Pair {
                    old: Some(old),
                    new: Some(new),
                }) => format!("the text is the same, but {old} is now {new}"),
                _ => "the text is the same, but a value or a size is not".to_owned(),
            }
        })
    }

    fn remark(&self, edit: &Edit, side: Side, node: NodeId) -> Option<String> {
        let kind = self
            .program
            .node(side, node)
            .event()
            .filter(|event| event.shown.is_none())
            .map(|event| event.kind);
        Some(match (edit.kind, kind) {
            (EditKind::Rest, _) => {
                "and more on this path, which --limit detour=N follows".to_owned()
            }
            (EditKind::Hang, _) => "this loop is not known to end".to_owned(),
            (EditKind::Hazard(_), _) => {
                "this reads or divides where the old version did not, and may fault".to_owned()
            }
            (EditKind::Lifetime(site), _) => format!(
                "the address of `{}` was given out, and its life now ends before this",
                self.line(Role::Context, site).text
            ),
            (_, Some(EventKind::Order)) => "C leaves the order of these operands open".to_owned(),
            (_, Some(EventKind::Store(_))) => {
                "its value may differ when its address is given out".to_owned()
            }
            _ => return self.hidden_change(edit),
        })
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

    fn groups(&mut self, edits: &[&Edit]) -> Vec<Group> {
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
        // The same lines, reached from different places.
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
        let mut groups: Vec<Group> = merged
            .into_iter()
            .flat_map(|group| self.refined(group))
            .flatten()
            .collect();
        groups.sort_by_key(|group| group.items[0].time);
        groups
    }

    /// Sets what one version does under a narrower condition apart from the edit that causes it.
    fn refined(&mut self, mut group: Group) -> [Option<Group>; 2] {
        const FEWEST_LINES_APART: usize = 3;
        if let Some(side) = Side::BOTH
            .into_iter()
            .find(|&side| self.is_assertion(side, &group.items))
        {
            group.items.retain(|item| item.side == side);
            return [Some(group), None];
        }
        let is_apart = |side: Side| {
            let own: Vec<&Item> = group
                .items
                .iter()
                .filter(|item| item.side == side)
                .collect();
            own.len() >= FEWEST_LINES_APART
                && own.len() < group.items.len()
                && own[0].path != group.path
                && group.items[0].side != side
                && group.items[0].path == group.path
        };
        let Some(side) = Side::BOTH.into_iter().find(|&side| is_apart(side)) else {
            return [Some(group), None];
        };
        let first = group
            .items
            .iter()
            .find(|item| item.side == side)
            .expect("the side has items")
            .clone();
        let bdds = &mut self.prover.bdds;
        let items = group
            .items
            .extract_if(.., |item| {
                item.time >= first.time && bdds.implies(item.path, first.path)
            })
            .collect();
        let apart = Group {
            path: first.path,
            since: group.since,
            foci: first.foci,
            items,
        };
        [Some(group), Some(apart)]
    }

    /// Whether the side's items are one statement that tests something and aborts. It goes without
    /// saying that the rest of the function is then skipped.
    fn is_assertion(&self, side: Side, items: &[Item]) -> bool {
        let mut own = items
            .iter()
            .filter(|item| item.side == side)
            .map(|item| self.program.site(item.site));
        let (Some(site), nodes) = (
            own.clone().max_by_key(|site| site.bytes.len()),
            &self.program.graphs[side].nodes,
        ) else {
            return false;
        };
        let inside = || {
            nodes
                .iter()
                .filter(|node| site.contains(self.program.site(node.site)))
        };
        let aborts = |node: &Node| {
            node.event().is_some()
                && nodes[node.next]
                    .event()
                    .is_some_and(|next| next.kind == EventKind::Abort)
        };
        own.all(|other| site.contains(other))
            && inside().any(aborts)
            && inside().any(|node| matches!(node.step, Step::Branch { .. }))
    }

    fn difference(&mut self, group: Group, edits: &[&Edit], with_witness: bool) -> Difference {
        let (first, last) = (
            edits[group.items[0].time],
            edits[group.items[group.items.len() - 1].time],
        );
        let mut path = group.path;
        if let Some(values) = first.values.filter(|values| {
            edits.len() == 1
                && [values.old, values.new]
                    .iter()
                    .all(|&value| self.prover.is_known_on_entry(value))
        }) {
            let equal = self.prover.terms.equals(values.old, values.new);
            let unequal = !self.prover.guard(equal);
            path = self.prover.bdds.and(path, unequal);
        }
        let condition = self.condition(path, &group.foci, Bdd::TRUE);
        let context = first
            .context
            .map(|node| self.line(Role::Context, self.program.node(Side::New, node).site));
        let (mut lines, mut vague) = (Vec::new(), Vec::new());
        for item in group
            .items
            .iter()
            .filter(|item| {
                edits[item.time].kind != EditKind::Rest
                    && !self.is_part_of_another(item, &group.items)
            })
            .collect::<Vec<_>>()
        {
            let is_qualified = item.path != group.path && lines.len() < MOST_QUALIFIED_LINES;
            let only_if = is_qualified
                .then(|| self.condition(item.path, &item.foci, group.path).text)
                .flatten()
                .filter(|text| text.len() <= LONGEST_QUALIFIER);
            if item.path != group.path && only_if.is_none() && item.remark.is_none() {
                vague.push((lines.len(), item));
            }
            lines.push(Line {
                only_if,
                ..self.line(role_of(item.side), item.site)
            });
        }
        let echoes = self.echoes(&vague);
        if lines.len() > echoes.len() {
            echoes
                .into_iter()
                .rev()
                .for_each(|at| drop(lines.remove(at)));
        }
        let context = context.filter(|context| {
            !lines
                .iter()
                .any(|line| line.role == Role::Added && line.place == context.place)
        });
        Difference {
            when: condition.text,
            decided_at: condition.decided_at,
            lines: context.into_iter().chain(lines).collect(),
            remark: group.items.iter().find_map(|item| item.remark.clone()),
            witness: if with_witness {
                self.witness(last.path, last.at)
            } else {
                Vec::new()
            },
        }
    }

    /// Of the lines whose own condition cannot be told, the positions of those that both versions
    /// have and never both run. They follow from a replaced test, and say nothing.
    fn echoes(&mut self, vague: &[(usize, &Item)]) -> BTreeSet<usize> {
        let mut echoes = BTreeSet::new();
        let (old, new): (Vec<_>, Vec<_>) = vague
            .iter()
            .copied()
            .take(MOST_NEIGHBOURS)
            .partition(|it| it.1.side == Side::Old);
        for &(at, item) in &old {
            let text = |item: &Item| self.program.site(item.site).text;
            let twin = new.iter().find(|(other_at, other)| {
                !echoes.contains(other_at)
                    && text(other) == text(item)
                    && !self.prover.bdds.overlap(item.path, other.path)
            });
            echoes.extend(twin.into_iter().flat_map(|twin| [at, twin.0]));
        }
        echoes.retain(|_| !self.prover.is_exhausted());
        echoes
    }

    /// `g(x)` within `return g(x)`, or one event of a macro that is shown whole.
    fn is_part_of_another(&self, item: &Item, all: &[Item]) -> bool {
        let (own, position) = (
            self.program.site(item.site),
            all.partition_point(|other| other.time < item.time),
        );
        let near = &all
            [position.saturating_sub(MOST_NEIGHBOURS)..all.len().min(position + MOST_NEIGHBOURS)];
        near.iter()
            .filter(|other| other.side == item.side && other.site != item.site)
            .any(|other| {
                let site = self.program.site(other.site);
                site.contains(own)
                    && (site.bytes != own.bytes
                        || (site.text == own.text && other.site < item.site))
                    && (other.path == item.path || other.time > item.time)
            })
    }
}
