//! Arranges a report into blocks of rows, in the order in which a reviewer should read them.

use std::collections::BTreeMap;

use super::row::{self, Row, Tone};
use super::{Report, Style, function, relation, summary, violation, words};
use crate::findings::{
    Affected, CommitFindings, Findings, FunctionFinding, OtherChange, Verdict, Violation,
};
use crate::limits::Limit;

/// How many of the functions that one cause changed are shown in full.
const EXAMPLES: usize = 2;
const MOST_NAMES: usize = 8;
const MOST_OTHER_CHANGES: usize = 20;
const DETAIL_WIDTH: usize = 160;
const SUBJECT_WIDTH: usize = 72;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    Commits,
    /// One function, cause or relation, whose first row is its title.
    Details,
    /// Functions with no proof and no difference to show.
    Unproved,
    Proofs,
    OtherChanges,
    Violations,
}

pub struct Block {
    pub topic: Topic,
    /// Never empty.
    pub rows: Vec<Row>,
}

/// Everything between a report's first line and its summary.
pub fn blocks(report: Report, style: &Style) -> Vec<Block> {
    let findings = report.findings;
    let mut blocks = Vec::new();
    let mut add = |topic, rows: Vec<Row>| {
        if !rows.is_empty() {
            blocks.push(Block { topic, rows });
        }
    };
    add(Topic::Commits, commits(report.commits(), style));

    let callers = Callers::of(findings);
    let (mut unproved, mut proofs) = (Vec::new(), Vec::new());
    for group in by_cause(&findings.functions, style) {
        match group[..] {
            [one] if function::has_details(one, style) || !callers.reaching(one).is_empty() => {
                let rows = function::rows(one, callers.reaching(one), style);
                add(Topic::Details, rows);
            }
            [one] if one.verdict.is_proof() => proofs.push(function::cells(one, style)),
            [one] => unproved.push(function::cells(one, style)),
            _ => add(Topic::Details, cause(&group, &callers, style)),
        }
    }
    add(Topic::Unproved, row::table(unproved));
    add(Topic::Proofs, row::table(proofs));
    add(Topic::OtherChanges, others(&findings.other_changes, style));
    if style.relation {
        add(Topic::Details, whole_relation(findings));
    }
    let violations = findings.violations.iter();
    let violations = violations.flat_map(|each| violation::rows(each, style));
    add(Topic::Violations, violations.collect());
    blocks
}

/// The names of both versions, as `4be1c07..working tree`.
pub fn versions(findings: &Findings) -> String {
    format!("{}..{}", findings.labels.old, findings.labels.new)
}

/// The claims of a range's commits, which its overall findings know nothing of.
pub fn claims<'a>(report: Report<'a>) -> impl Iterator<Item = (&'a CommitFindings, &'a Violation)> {
    report.commits().iter().flat_map(|commit| {
        let violations = commit.findings.violations.iter();
        let claims = violations.filter(|each| violation::is_claim(each));
        claims.map(move |claim| (commit, claim))
    })
}

pub fn counts(report: Report) -> String {
    let overall = report.findings.violations.iter();
    let violations = overall.chain(claims(report).map(|(_, claim)| claim));
    let counts = summary::counts(report.findings, violations);
    match report.range {
        Some(range) => format!("{}; {counts}", words::count(range.commits.len(), "commit")),
        None => counts,
    }
}

pub fn summary(report: Report) -> Vec<Row> {
    let verdict = report.findings.verdict;
    let sentence = summary::sentence(report.findings, str::to_owned);
    vec![
        Row::at(0)
            .with(Tone::of(verdict), verdict.name())
            .with(Tone::Plain, format!(": {sentence}")),
        Row::at(0).with(Tone::Plain, counts(report)),
    ]
}

/// The unchanged callers of each changed function.
struct Callers<'a>(BTreeMap<&'a str, Vec<&'a Affected>>);

impl<'a> Callers<'a> {
    fn of(findings: &'a Findings) -> Self {
        let mut callers: BTreeMap<&str, Vec<_>> = BTreeMap::new();
        for caller in &findings.affected {
            callers.entry(&caller.reaches).or_default().push(caller);
        }
        Callers(callers)
    }

    fn reaching(&self, function: &FunctionFinding) -> &[&'a Affected] {
        match self.0.get(function.name.as_str()) {
            // Another file's static function of the same name may be the one that changed.
            Some(callers) if !function.verdict.is_proof() => callers,
            _ => &[],
        }
    }
}

/// Functions that the same causes changed come together, where the first of them stood.
fn by_cause<'a>(functions: &'a [FunctionFinding], style: &Style) -> Vec<Vec<&'a FunctionFinding>> {
    let mut groups: Vec<Vec<&FunctionFinding>> = Vec::new();
    let mut positions = BTreeMap::new();
    for function in functions {
        let mut position = groups.len();
        if !function.causes.is_empty() && !style.all {
            position = *positions.entry(&function.causes).or_insert(position);
        }
        match groups.get_mut(position) {
            Some(group) => group.push(function),
            None => groups.push(vec![function]),
        }
    }
    groups
}

fn cause(group: &[&FunctionFinding], callers: &Callers, style: &Style) -> Vec<Row> {
    let size = format!(
        "  {} with the same text: {}",
        words::count(group.len(), "function"),
        summary::verdicts(group.iter().map(|it| it.verdict))
    );
    let mut rows = vec![
        Row::at(0)
            .with(Tone::Plain, "through ")
            .with(Tone::Name, words::list(&group[0].causes, MOST_NAMES))
            .with(Tone::Plain, size),
    ];
    let mut examples = 0;
    let mut rest: BTreeMap<Verdict, Vec<&str>> = BTreeMap::new();
    // Those with a remark may have been told only in part.
    let mut group = group.to_vec();
    group.sort_by_key(|it| it.differences.iter().any(|it| it.remark.is_some()));
    for one in group {
        if examples < EXAMPLES && function::has_details(one, style) {
            examples += 1;
            let example = function::rows(one, callers.reaching(one), style);
            rows.extend(example.into_iter().map(|row| row.indented(2)));
        } else {
            rest.entry(one.verdict).or_default().push(&one.name);
        }
    }
    for (verdict, names) in rest.into_iter().rev() {
        let also = examples > 0 && verdict == Verdict::Changed;
        rows.push(
            Row::at(2)
                .with(Tone::Plain, if also { "also " } else { "" })
                .with(Tone::of(verdict), verdict.name())
                .with(
                    Tone::Plain,
                    format!(": {}", words::list(&names, MOST_NAMES)),
                ),
        );
    }
    rows
}

/// `value 10 is now 128; 40 users not examined (--limit users=N)`.
pub fn detail(change: &OtherChange, style: &Style) -> String {
    let detail = words::clip(&change.detail, style.at_most(DETAIL_WIDTH));
    if change.unexamined == 0 {
        return detail;
    }
    let users = words::count(change.unexamined, "user");
    let limit = Limit::Users.name();
    format!("{detail}; {users} not examined (--limit {limit}=N)")
}

fn others(changes: &[OtherChange], style: &Style) -> Vec<Row> {
    let mut listed: Vec<_> = changes.iter().collect();
    listed.retain(|change| style.all || !change.is_harmless());
    let cells = |change: &&OtherChange| {
        let harmless = change.is_harmless();
        [
            Row::at(0).with(Tone::Plain, words::place(&change.place)),
            Row::at(0)
                .with(Tone::Plain, format!("{} ", change.kind))
                .with(Tone::Name, words::clip(&change.name, style.at_most(60))),
            Row::at(0)
                .with(Tone::Plain, detail(change, style))
                .with(Tone::Faint, if harmless { " (harmless)" } else { "" }),
        ]
    };
    let shown = listed.iter().take(style.at_most(MOST_OTHER_CHANGES));
    let mut rows = row::table(shown.map(cells).collect());
    if rows.len() < listed.len() {
        let more = words::count(listed.len() - rows.len(), "more change");
        rows.push(Row::cut(0, &more));
    }
    rows
}

fn whole_relation(findings: &Findings) -> Vec<Row> {
    let Some(whole) = &findings.relation else {
        return Vec::new();
    };
    // One function that nothing calls is the whole change, and its relation is already shown.
    if findings.functions.len() + findings.affected.len() <= 1 {
        return Vec::new();
    }
    let entry_points = format!(", from {}", whole.entry_points.join(", "));
    let title = Row::at(0).with(Tone::Name, "the whole change");
    let mut rows = vec![title.with(Tone::Plain, entry_points)];
    rows.extend(relation::rows(std::slice::from_ref(&whole.solution)));
    rows
}

pub fn subject(commit: &CommitFindings, style: &Style) -> String {
    words::clip(&commit.subject, style.at_most(SUBJECT_WIDTH))
}

/// A line for each commit, and under it what the commit violates.
fn commits(commits: &[CommitFindings], style: &Style) -> Vec<Row> {
    let cells = |commit: &CommitFindings| {
        let findings = &commit.findings;
        let names = words::list(&findings.unproved(), style.at_most(3));
        let names = (!names.is_empty()).then(|| format!("  ({names})"));
        [
            Row::at(0).with(Tone::Condition, words::short_id(&commit.id)),
            Row::at(0).with(Tone::of(findings.verdict), findings.verdict.name()),
            Row::at(0)
                .with(Tone::Plain, subject(commit, style))
                .with(Tone::Faint, names.unwrap_or_default()),
        ]
    };
    let mut rows = Vec::new();
    let lines = row::table(commits.iter().map(cells).collect());
    for (commit, line) in commits.iter().zip(lines) {
        rows.push(line);
        let violations = commit.findings.violations.iter();
        rows.extend(violations.map(|each| violation::line(each, style).indented(2)));
    }
    rows
}
