//! Writes each group of edits as a difference: its condition and its lines.

use super::edits::MORE_ON_PATH;
use super::group::{Group, Item, MOST_NEIGHBOURS};
use super::{Explainer, role_of};
use crate::findings::{Difference, Line, Role};
use crate::limits::Limit;
use crate::logic::Bdd;
use crate::pair::Side;
use crate::translate::{Edit, EditKind};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// Beyond this many, a difference's lines get no conditions of their own.
const MOST_QUALIFIED_LINES: usize = 16;

const LONGEST_QUALIFIER: usize = 80;

impl Explainer<'_> {
    pub fn differences(&mut self, with_witness: bool) -> Vec<Difference> {
        let edits = self.edits_to_tell();
        let mut groups = self.groups(&edits);
        self.widen_by_hangs(&mut groups);
        let mut differences = self.of_variables();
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
                difference.remark.clone().filter(|it| it != MORE_ON_PATH),
            );
            match by_condition.get(&key).map(|&index| &mut differences[index]) {
                Some(earlier) => {
                    let lines: Vec<Line> = difference
                        .lines
                        .into_iter()
                        .filter(|line| line.role != Role::Context && !earlier.lines.contains(line))
                        .collect();
                    earlier.lines.extend(lines);
                    earlier.remark = earlier.remark.take().or(difference.remark);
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

    /// What differs about variables themselves, on no path in particular.
    fn of_variables(&self) -> Vec<Difference> {
        let mut differences: Vec<Difference> = self
            .program
            .retyped
            .iter()
            .map(|&sites| {
                self.redeclaration(sites, "its type or size changed, and its address is used")
            })
            .collect();
        differences.extend(self.program.dangling.map(|site| Difference {
            when: None,
            decided_at: None,
            lines: vec![self.line(Role::Added, site)],
            remark: Some("a pointer to it is used after its block has ended".to_owned()),
            witness: Vec::new(),
        }));
        differences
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
