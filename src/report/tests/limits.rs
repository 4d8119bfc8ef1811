//! Each format keeps within its platform's limits, and says what it left out.

use super::fixture::{self, changed, line};
use super::{json, style};
use crate::findings::{Findings, Role};
use crate::report::{Format, Style, render, step_summary};

fn many(count: u32, text: &str) -> Findings {
    let function = |n| changed(&format!("f{n}"), vec![line(Role::Added, text, n)]);
    Findings {
        functions: (0..count).map(function).collect(),
        ..fixture::findings()
    }
}

fn all(format: Format) -> Style {
    Style {
        all: true,
        ..style(format)
    }
}

#[test]
fn github_gets_ten_short_annotations_of_a_level() {
    let log = render(&many(25, &"é".repeat(9_000)), &all(Format::Github));
    let notices = Vec::from_iter(log.lines().filter(|it| it.starts_with("::notice ")));
    assert_eq!(notices.len(), 10);
    let message = |notice: &str| notice.rsplit("::").next().unwrap().chars().count();
    assert!(notices.iter().all(|it| message(it) <= 4_096));
    assert!(log.contains("\n::error ") && log.contains("16 annotations left out"));
}

#[test]
fn comments_and_summaries_fit_and_keep_the_broken_rule() {
    let findings = many(1_200, &"x".repeat(1_000));
    let comment = render(&findings, &all(Format::Markdown));
    let summary = step_summary(&findings, &all(Format::Github));
    for (page, limit) in [(comment, 65_536), (summary, 1 << 20)] {
        assert!((limit * 9 / 10..=limit).contains(&page.len()));
        assert!(page.contains("rule broken: in conn_send") && page.contains("Left out"));
        assert_eq!(page.matches("```").count() % 2, 0);
    }
}

#[test]
fn sarif_and_gitlab_drop_the_least_grave() {
    let findings = many(5_010, "put()");
    let run = &json(&findings, Format::Sarif)["runs"][0];
    assert_eq!(run["results"].as_array().unwrap().len(), 5_000);
    assert_eq!(run["results"][0]["level"], "error");
    assert!(run["invocations"].to_string().contains("12 results left"));
    let entries = json(&findings, Format::Gitlab);
    assert_eq!(entries.as_array().unwrap().len(), 1_000);
    assert_eq!(entries[0]["severity"], "critical");
    assert!(entries[999].to_string().contains("4013 findings left out"));
}
