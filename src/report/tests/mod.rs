//! The renderers on findings made by hand. `tests/reports` runs them on real commits.

mod fixture;
mod hostile;
mod limits;

use serde_json::Value;

use super::*;
use crate::findings::{Role, Status, Verdict};
use crate::pair::Pair;
use fixture::{changed, line};

fn style(format: Format) -> Style {
    Style {
        format,
        ..Style::default()
    }
}

fn json(findings: &Findings, format: Format) -> Value {
    serde_json::from_str(&render(findings, &style(format))).unwrap()
}

#[test]
fn text() {
    insta::assert_snapshot!(render(&fixture::findings(), &style(Format::Text)));
}

#[test]
fn text_with_relations() {
    let style = Style {
        relation: true,
        ..Style::default()
    };
    insta::assert_snapshot!(render(&fixture::findings(), &style));
}

#[test]
fn a_long_difference_and_its_reverse_are_listed_once() {
    let differences = |count, role| {
        let step = |n| line(role, &format!("step({n})"), n);
        changed("f", (0..count).map(step).collect())
    };
    let times_listed = |count, all| {
        let mut function = differences(count, Role::Removed);
        let mut reverse = differences(count, Role::Added).differences;
        reverse[0].when = Some("len <= MAX_FRAME".into());
        function.differences.extend(reverse);
        let style = Style {
            all,
            ..Style::default()
        };
        let text = render(&fixture::only(vec![function]), &style);
        let is_folded = text.contains("the same lines, the other way round");
        (text.matches("step(0)").count(), is_folded)
    };
    assert_eq!(times_listed(5, false), (1, true));
    assert_eq!(times_listed(5, true), (2, false));
    assert_eq!(times_listed(2, false), (2, false));
}

#[test]
fn github() {
    insta::assert_snapshot!(render(&fixture::findings(), &style(Format::Github)));
}

#[test]
fn markdown() {
    insta::assert_snapshot!(render_range(&fixture::range(), &style(Format::Markdown)));
}

#[test]
fn sarif() {
    let mut log = json(&fixture::findings(), Format::Sarif);
    log["runs"][0]["tool"]["driver"]["semanticVersion"].take();
    insta::assert_snapshot!(format!("{log:#}"));
}

#[test]
fn gitlab() {
    insta::assert_snapshot!(render_range(&fixture::range(), &style(Format::Gitlab)));
}

#[test]
fn hook() {
    let push = Push {
        commits: fixture::range().commits,
        left_out: 3,
        out_of_time: true,
    };
    insta::assert_snapshot!(render_push(&push, &Style::default()));
    assert_eq!(render_push(&Push::default(), &Style::default()), "");
}

/// Whether `actual` has every key and value of `promised`. It may have more keys.
fn keeps(promised: &Value, actual: &Value) -> bool {
    match (promised, actual) {
        (Value::Object(old), Value::Object(new)) => old
            .iter()
            .all(|(key, old)| new.get(key).is_some_and(|new| keeps(old, new))),
        (Value::Array(old), Value::Array(new)) => {
            old.len() == new.len() && old.iter().zip(new).all(|(old, new)| keeps(old, new))
        }
        _ => promised == actual,
    }
}

#[test]
fn json_keeps_all_that_schema_1_promised() {
    let promised = include_str!("../../../testdata/formats/report-1.json");
    let actual = render_range(&fixture::range(), &style(Format::Json));
    let [old, new] = [promised, &actual].map(|it| serde_json::from_str(it).unwrap());
    assert!(keeps(&old, &new), "{actual}");
}

#[test]
fn the_changed_part_of_an_event_is_highlighted_even_in_a_long_line() {
    let call = |last| format!("send({}{last})", "argument, ".repeat(40));
    let lines = vec![
        line(Role::Removed, &call("len"), 3),
        line(Role::Added, &call("size"), 3),
    ];
    let style = Style {
        color: true,
        ..Style::default()
    };
    let report = render(&fixture::only(vec![changed("f", lines)]), &style);
    assert!(report.contains("\x1b[7mlen\x1b[0m"), "{report}");
    assert!(report.contains("\x1b[7msize\x1b[0m"), "{report}");
    assert!(report.contains("chars...]"), "{report}");
}

#[test]
fn edits_far_apart_in_a_long_table_stay_in_sight() {
    let table = |word| {
        let entry = |n| format!("\"bind {n} {}\", ", if n % 900 == 50 { word } else { "" });
        format!("keys[] = {{ {} }}", String::from_iter((0..1500).map(entry)))
    };
    let lines = vec![
        line(Role::Removed, &table("up"), 3),
        line(Role::Added, &table("down"), 3),
    ];
    let report = render(&fixture::only(vec![changed("f", lines)]), &Style::default());
    assert_eq!(report.matches("up").count(), 2, "{report}");
    assert_eq!(report.matches("down").count(), 2, "{report}");
    assert!(report.len() < 800, "{report}");
}

#[test]
fn a_rewritten_function_is_summed_up_unless_all_is_asked_for() {
    let added = (0..100).map(|n| line(Role::Added, &format!("step{}({n})", n % 2), n));
    let findings = fixture::only(vec![changed("f", added.collect())]);
    let short = render(&findings, &Style::default());
    assert!(short.lines().count() < 12, "{short}");
    assert!(short.contains("calls to step0, step1"), "{short}");
    let all = Style {
        all: true,
        ..Style::default()
    };
    assert_eq!(render(&findings, &all).matches("+ step").count(), 100);
}

#[test]
fn the_users_of_a_macro_are_grouped_under_it() {
    let user = |n| {
        let mut user = changed(&format!("user{n}"), vec![line(Role::Added, "put(2)", n)]);
        user.causes.push("LIMIT".into());
        user
    };
    let findings = fixture::only((0..50).map(user).collect());
    insta::assert_snapshot!(render(&findings, &Style::default()));
}

#[test]
fn fingerprints_are_unique_and_survive_line_shifts() {
    let fingerprints = |shift| {
        let mut twice = changed("f", vec![line(Role::Added, "put(1)", 5 + shift)]);
        twice.place.line += shift;
        twice.differences.push(twice.differences[0].clone());
        let report = json(&fixture::only(vec![twice]), Format::Gitlab);
        [0, 1].map(|index| report[index]["fingerprint"].as_str().unwrap().to_owned())
    };
    assert_eq!(fingerprints(0), fingerprints(40));
    assert_ne!(fingerprints(0)[0], fingerprints(0)[1]);
}

#[test]
fn alerts_point_at_an_edited_line() {
    let mut findings = fixture::only(vec![changed("f", vec![line(Role::Added, "put(n)", 4)])]);
    let (old, new) = (b"a\nn = 1\nb\nput\n", b"a\nn = 2\nb\nput\n");
    let edits = anchor::edits(Pair { old, new }.map(|it| it.as_slice()));
    findings.edited_lines.insert("src/conn.c".into(), edits);
    let report = json(&findings, Format::Gitlab);
    assert_eq!(report[0]["location"]["lines"]["begin"], 2);
}

#[test]
fn what_is_not_decided_never_reads_as_passed() {
    let mut findings = fixture::findings();
    findings.verdict = Verdict::Unknown;
    findings.violations[0].status = Status::Undecided;
    for format in fixture::FORMATS {
        let report = render(&findings, &style(format));
        assert!(report.contains("undecided") && report.contains("unknown"));
    }
}
