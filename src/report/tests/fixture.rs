//! Findings that use every part of the model.

use crate::findings::*;
use crate::pair::Pair;
use crate::relation::solution::{Case, Details, Solution, Symbol, Tree, Tuple};
use crate::report::Format;

pub const FORMATS: [Format; 6] = [
    Format::Text,
    Format::Json,
    Format::Github,
    Format::Markdown,
    Format::Sarif,
    Format::Gitlab,
];

fn at(line: u32) -> Place {
    let path = "src/conn.c".into();
    Place { path, line }
}

fn pair(old: &str, new: &str) -> Pair<String> {
    Pair { old, new }.map(str::to_owned)
}

pub fn line(role: Role, text: &str, number: u32) -> Line {
    Line {
        role,
        text: text.into(),
        place: at(number),
        only_if: None,
    }
}

fn function(name: &str, line: u32, verdict: Verdict) -> FunctionFinding {
    FunctionFinding {
        name: name.into(),
        place: at(line),
        verdict,
        reason: None,
        notes: Vec::new(),
        ignored: Vec::new(),
        causes: Vec::new(),
        counts: true,
        differences: Vec::new(),
        relations: Vec::new(),
    }
}

pub fn changed(name: &str, lines: Vec<Line>) -> FunctionFinding {
    let mut function = function(name, 88, Verdict::Changed);
    function.differences.push(Difference {
        when: Some("len > MAX_FRAME".into()),
        decided_at: Some(at(95)),
        lines,
        remark: None,
        witness: Vec::new(),
    });
    function
}

pub fn only(functions: Vec<FunctionFinding>) -> Findings {
    Findings {
        labels: pair("4be1c07", "9d0a1f2"),
        verdict: Verdict::Changed,
        functions,
        affected: Vec::new(),
        other_changes: Vec::new(),
        violations: Vec::new(),
        not_c: 0,
        relation: None,
        edited_lines: EditedLines::new(),
    }
}

fn solution() -> Solution {
    let symbol = |(name, text, line): (&str, &str, u32)| Symbol {
        name: name.into(),
        text: text.into(),
        place: at(line),
    };
    let symbols = [
        ("a", "len > MAX_FRAME", 95),
        ("L", "lock(&c->mu)", 94),
        ("U", "unlock(&c->mu)", 98),
    ];
    let case = |label: &str, old, new, hypotheses: &[&str]| Case {
        label: label.into(),
        tree: Tree::Tuple(Tuple {
            restrictions: pair(old, new),
            hypotheses: hypotheses.iter().map(|it| it.to_string()).collect(),
        }),
    };
    let cases = vec![
        case("len > MAX_FRAME", "a.U", "a", &["U = 1"]),
        case("len <= MAX_FRAME", "!a.U", "!a.U", &[]),
    ];
    Solution {
        complete: true,
        tuple_count: 2,
        hypothesis_count: 1,
        stopped: None,
        source: None,
        details: Some(Details {
            symbols: symbols.map(symbol).into(),
            programs: pair("L.U", "L.(a + !a.U)"),
            tree: Tree::Sequence(vec![Tree::Same("L".into()), Tree::Cases(cases)]),
        }),
    }
}

fn functions() -> Vec<FunctionFinding> {
    let lines = vec![
        line(Role::Context, "lock(&c->mu)", 94),
        line(Role::Removed, "unlock(&c->mu)", 98),
        line(Role::Added, "return -EMSGSIZE", 96),
    ];
    let mut send = changed("conn_send", lines);
    send.relations.push(solution());
    let mut poll = function("conn_poll", 120, Verdict::Unknown);
    poll.reason = Some("cannot read `@` at src/conn.c:123".into());
    let mut header = function("parse_header", 40, Verdict::Equivalent);
    header.notes.push("read_field extracted".into());
    let mut body = function("parse_body", 102, Verdict::EquivalentIgnoring);
    body.ignored.push("log_debug".into());
    vec![send, poll, header, body]
}

fn violation() -> Violation {
    Violation {
        kind: "paired",
        rule: "paired: [lock, unlock]".into(),
        status: Status::Broken,
        function: Some("conn_send".into()),
        place: Some(at(96)),
        message: "lock is no longer followed by unlock".into(),
        when: Some("len > MAX_FRAME".into()),
        witness: vec![
            line(Role::Context, "lock(&c->mu)", 94),
            line(Role::Test, "len > MAX_FRAME", 95),
            line(Role::Added, "return -EMSGSIZE", 96),
        ],
    }
}

pub fn findings() -> Findings {
    Findings {
        affected: vec![Affected {
            name: "flush_queue".into(),
            place: at(31),
            reaches: "conn_send".into(),
            when: Some("q->head != NULL".into()),
        }],
        other_changes: vec![OtherChange {
            kind: "data",
            name: "handlers".into(),
            place: at(12),
            detail: "entry on_ping added".into(),
            verdict: Verdict::Changed,
            unexamined: 0,
        }],
        violations: vec![violation()],
        not_c: 2,
        relation: Some(CommitRelation {
            entry_points: vec!["flush_queue".into()],
            solution: solution(),
        }),
        ..only(functions())
    }
}

pub fn range() -> Range {
    let mut claimed = only(Vec::new());
    claimed.violations.push(violation());
    claimed.violations.push(Violation {
        kind: "claim",
        rule: "claims: warn".into(),
        status: Status::Warning,
        function: None,
        message: "the message says \"NFC\", but differences remain in conn_send".into(),
        when: None,
        witness: Vec::new(),
        ..violation()
    });
    Range {
        commits: vec![CommitFindings {
            id: "9d0a1f2c".repeat(5),
            subject: "Check the size (NFC)".into(),
            findings: claimed,
        }],
        overall: findings(),
        chained: 1,
    }
}
