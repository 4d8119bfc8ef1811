//! `--format json`. These types are the schema: keys may be added, and never renamed or dropped.

mod relation;

use serde::Serialize;

use super::{Report, escape, summary};
use crate::findings::{self, Findings, FunctionFinding, Line, Role, Status};
use crate::pair::Pair;
use relation::Relation;

const SCHEMA: u32 = 1;

pub fn render(report: Report) -> String {
    escape::json(&Document {
        schema: SCHEMA,
        comparison: Comparison::of(report.findings),
        range: report.range.map(|range| Range {
            commits: each(&range.commits, |commit| Commit {
                id: &commit.id,
                subject: &commit.subject,
                comparison: Comparison::of(&commit.findings),
            }),
            chained: range.chained,
        }),
    })
}

fn each<'a, T, U>(items: &'a [T], convert: impl Fn(&'a T) -> U) -> Vec<U> {
    items.iter().map(convert).collect()
}

#[derive(Serialize)]
struct Document<'a> {
    schema: u32,
    #[serde(flatten)]
    comparison: Comparison<'a>,
    #[serde(flatten)]
    range: Option<Range<'a>>,
}

#[derive(Serialize)]
struct Range<'a> {
    commits: Vec<Commit<'a>>,
    chained: usize,
}

#[derive(Serialize)]
struct Commit<'a> {
    id: &'a str,
    subject: &'a str,
    #[serde(flatten)]
    comparison: Comparison<'a>,
}

#[derive(Serialize)]
struct Comparison<'a> {
    verdict: &'static str,
    summary: String,
    versions: Both<'a>,
    functions: Vec<Function<'a>>,
    affected: Vec<Affected<'a>>,
    other_changes: Vec<OtherChange<'a>>,
    violations: Vec<Violation<'a>>,
    files_not_c: usize,
    relation: Option<CommitRelation<'a>>,
}

impl<'a> Comparison<'a> {
    fn of(findings: &'a Findings) -> Self {
        Comparison {
            verdict: findings.verdict.name(),
            summary: summary::sentence(findings, str::to_owned),
            versions: Both::of(&findings.labels),
            functions: each(&findings.functions, Function::of),
            affected: each(&findings.affected, |caller| Affected {
                name: &caller.name,
                place: Place::of(&caller.place),
                reaches: &caller.reaches,
                when: caller.when.as_deref(),
            }),
            other_changes: each(&findings.other_changes, |change| OtherChange {
                kind: change.kind,
                name: &change.name,
                place: Place::of(&change.place),
                detail: &change.detail,
                verdict: change.verdict.name(),
                unexamined: change.unexamined,
            }),
            violations: each(&findings.violations, Violation::of),
            files_not_c: findings.not_c,
            relation: findings.relation.as_ref().map(|whole| CommitRelation {
                entry_points: &whole.entry_points,
                relation: Relation::of(&whole.solution),
            }),
        }
    }
}

#[derive(Serialize)]
struct Both<'a> {
    old: &'a str,
    new: &'a str,
}

impl<'a> Both<'a> {
    fn of(Pair { old, new }: &'a Pair<String>) -> Self {
        Both { old, new }
    }
}

#[derive(Serialize)]
struct Place<'a> {
    path: &'a str,
    line: u32,
}

impl<'a> Place<'a> {
    fn of(place: &'a findings::Place) -> Self {
        Place {
            path: &place.path,
            line: place.line,
        }
    }
}

#[derive(Serialize)]
struct Function<'a> {
    name: &'a str,
    #[serde(flatten)]
    place: Place<'a>,
    verdict: &'static str,
    reason: Option<&'a str>,
    notes: &'a [String],
    ignored: &'a [String],
    causes: &'a [String],
    counts: bool,
    differences: Vec<Difference<'a>>,
    relation: Option<Relation<'a>>,
    other_relations: Vec<Relation<'a>>,
}

impl<'a> Function<'a> {
    fn of(function: &'a FunctionFinding) -> Self {
        let mut relations = function.relations.iter().map(Relation::of);
        Function {
            name: &function.name,
            place: Place::of(&function.place),
            verdict: function.verdict.name(),
            reason: function.reason.as_deref(),
            notes: &function.notes,
            ignored: &function.ignored,
            causes: &function.causes,
            counts: function.counts,
            differences: each(&function.differences, Difference::of),
            relation: relations.next(),
            other_relations: relations.collect(),
        }
    }
}

#[derive(Serialize)]
struct Difference<'a> {
    when: Option<&'a str>,
    decided_at: Option<Place<'a>>,
    removed: Vec<Event<'a>>,
    added: Vec<Event<'a>>,
    context: Vec<Event<'a>>,
    remark: Option<&'a str>,
    witness: Vec<Step<'a>>,
}

impl<'a> Difference<'a> {
    fn of(difference: &'a findings::Difference) -> Self {
        let events = |role| {
            let lines = difference.lines.iter().filter(|line| line.role == role);
            lines.map(Event::of).collect()
        };
        Difference {
            when: difference.when.as_deref(),
            decided_at: difference.decided_at.as_ref().map(Place::of),
            removed: events(Role::Removed),
            added: events(Role::Added),
            context: events(Role::Context),
            remark: difference.remark.as_deref(),
            witness: each(&difference.witness, Step::of),
        }
    }
}

#[derive(Serialize)]
struct Event<'a> {
    text: &'a str,
    #[serde(flatten)]
    place: Place<'a>,
    only_if: Option<&'a str>,
}

impl<'a> Event<'a> {
    fn of(line: &'a Line) -> Self {
        Event {
            text: &line.text,
            place: Place::of(&line.place),
            only_if: line.only_if.as_deref(),
        }
    }
}

#[derive(Serialize)]
struct Step<'a> {
    kind: &'static str,
    #[serde(flatten)]
    event: Event<'a>,
}

impl<'a> Step<'a> {
    fn of(line: &'a Line) -> Self {
        Step {
            kind: match line.role {
                Role::Context => "context",
                Role::Removed => "removed",
                Role::Added => "added",
                Role::Test => "test",
            },
            event: Event::of(line),
        }
    }
}

#[derive(Serialize)]
struct Affected<'a> {
    name: &'a str,
    #[serde(flatten)]
    place: Place<'a>,
    reaches: &'a str,
    when: Option<&'a str>,
}

#[derive(Serialize)]
struct OtherChange<'a> {
    kind: &'static str,
    name: &'a str,
    #[serde(flatten)]
    place: Place<'a>,
    detail: &'a str,
    verdict: &'static str,
    unexamined: usize,
}

#[derive(Serialize)]
struct Violation<'a> {
    kind: &'static str,
    rule: &'a str,
    status: &'static str,
    function: Option<&'a str>,
    path: Option<&'a str>,
    line: Option<u32>,
    message: &'a str,
    when: Option<&'a str>,
    witness: Vec<Step<'a>>,
}

impl<'a> Violation<'a> {
    fn of(violation: &'a findings::Violation) -> Self {
        let place = violation.place.as_ref();
        Violation {
            kind: violation.kind,
            rule: &violation.rule,
            status: match violation.status {
                Status::Broken => "broken",
                Status::Warning => "warning",
                Status::Undecided => "undecided",
                Status::Allowed => "allowed",
            },
            function: violation.function.as_deref(),
            path: place.map(|place| place.path.as_str()),
            line: place.map(|place| place.line),
            message: &violation.message,
            when: violation.when.as_deref(),
            witness: each(&violation.witness, Step::of),
        }
    }
}

#[derive(Serialize)]
struct CommitRelation<'a> {
    entry_points: &'a [String],
    #[serde(flatten)]
    relation: Relation<'a>,
}
