//! Text from a repository stays text in every format.

use super::fixture::{self, FORMATS};
use super::style;
use crate::findings::{Place, Range};
use crate::report::{Format, Push, Style, render_push, render_range};

const TEXT: &str = "::a::\x1b[2J\u{9b}\u{202e}\r\n::stop-commands::x\n```\n##[b] @team <img> %0A";

/// Has `TEXT` wherever a repository can put text.
fn range() -> Range {
    let mut range = fixture::range();
    let text = || TEXT.to_owned();
    let place = || Place {
        path: text(),
        line: 1,
    };
    let findings = &mut range.overall;
    findings.labels.new = text();
    for function in &mut findings.functions {
        (function.name, function.place) = (text(), place());
        (function.reason, function.notes) = (Some(text()), vec![text()]);
        for difference in &mut function.differences {
            (difference.when, difference.remark) = (Some(text()), Some(text()));
            for line in &mut difference.lines {
                (line.text, line.place) = (text(), place());
            }
        }
    }
    let change = &mut findings.other_changes[0];
    (change.name, change.detail, change.place) = (text(), text(), place());
    let violation = &mut findings.violations[0];
    (violation.rule, violation.message) = (text(), text());
    (violation.function, violation.place) = (Some(text()), Some(place()));
    violation.witness[0].text = text();
    range.commits[0].subject = text();
    range.commits[0].findings = findings.clone();
    range
}

#[test]
fn no_format_acts_on_a_terminal_or_a_runner() {
    let push = Push {
        commits: range().commits,
        ..Push::default()
    };
    let hook = (Format::Text, render_push(&push, &Style::default()));
    let reports = FORMATS.map(|format| (format, render_range(&range(), &style(format))));
    for (format, report) in reports.into_iter().chain([hook]) {
        assert!(!report.contains(['\x1b', '\u{9b}', '\u{202e}', '\r']));
        assert!(!report.contains("##["), "{report}");
        let commands = report.lines().map(str::trim_start);
        for command in commands.filter_map(|line| line.strip_prefix("::")) {
            let name = command.split([' ', ':']).next().unwrap();
            let ours = ["group", "endgroup", "error", "warning", "notice"];
            assert!(format == Format::Github && ours.contains(&name), "{report}");
            assert!(!command.contains(" %0A"), "{command}");
        }
    }
}

#[test]
fn json_still_decodes_to_the_exact_text() {
    let report = render_range(&range(), &style(Format::Json));
    let report: serde_json::Value = serde_json::from_str(&report).unwrap();
    assert_eq!(report["commits"][0]["subject"], TEXT);
}

#[test]
fn markdown_has_it_only_inside_code() {
    use pulldown_cmark::{Event, Parser, Tag, TagEnd};
    let page = render_range(&range(), &style(Format::Markdown));
    let (mut in_code, mut quoted) = (false, 0);
    for event in Parser::new(&page) {
        match event {
            Event::Start(Tag::CodeBlock(_)) => in_code = true,
            Event::End(TagEnd::CodeBlock) => in_code = false,
            Event::Text(text) if in_code => quoted += text.matches("@team").count(),
            Event::Text(text) | Event::Html(text) | Event::InlineHtml(text) => {
                assert!(!text.contains("@team") && !text.contains("<img"), "{page}");
            }
            _ => {}
        }
    }
    assert!(quoted > 10, "{page}");
}
