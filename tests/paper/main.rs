//! The paper's 37 program pairs, through the real binary.

mod beyond;
#[path = "../common/mod.rs"]
mod common;
mod recheck;
mod table;

use std::process::Command;
use std::{env, fs};

use rayon::prelude::*;
use serde_json::Value;

use common::{Repo, Run};
use table::{Row, rows};

/// What the report says of the pair's one function.
fn function(row: &Row, solutions: usize) -> Value {
    let args = row.args(solutions);
    let mut report = Repo::folder().json(&Vec::from_iter(args.iter().map(String::as_str)));
    assert_eq!(
        report["functions"][0]["name"], "f",
        "{}: {report}",
        row.name
    );
    report["functions"][0].take()
}

#[test]
fn the_pairs_are_valid_c() {
    let files = Vec::from_iter(rows().iter().flat_map(Row::files));
    assert_eq!(files.len(), 2 * 37);
    let strict = ["-std=c11", "-pedantic-errors", "-Werror", "-fsyntax-only"];
    let assume = "-Dassume(e)=(void)(e)";
    Run::of(Command::new("gcc").args(strict).arg(assume).args(files)).expect_code(0);
}

#[test]
fn all_but_one_have_a_complete_relation_of_the_documented_size() {
    let cells = |row: &Row| {
        let function = function(row, 1);
        let relation = &function["relation"];
        if row.name == "0impos" {
            assert_eq!(
                (&function["verdict"], relation),
                (&"changed".into(), &Value::Null)
            );
        } else {
            assert_eq!(relation["complete"], true, "{}", row.name);
            recheck::relation(relation, row.is_refinement());
        }
        row.cells(&function)
    };
    let counts: Vec<String> = rows().par_iter().map(cells).collect();

    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/relations.md");
    let page = fs::read_to_string(path).unwrap();
    let start = page.find("| `0arith`").unwrap();
    let shown = &page[start..][..=page[start..].find("\n\n").unwrap()];
    let with_timings = |(counts, line): (&String, &str)| {
        let timings = line.splitn(8, '|').last().unwrap();
        format!("{counts}{timings}\n")
    };
    assert_eq!(shown.lines().count(), counts.len());
    let table = String::from_iter(counts.iter().zip(shown.lines()).map(with_timings));
    if env::var_os("UPDATE_DOCS").is_some() {
        fs::write(path, page.replace(shown, &table)).unwrap();
    } else {
        assert!(
            shown == table,
            "UPDATE_DOCS=1 writes this into {path}:\n{table}"
        );
    }
}

#[test]
fn further_solutions_hold_and_the_complete_ones_come_first() {
    let count = |row: &Row| {
        let function = function(row, 10);
        let others = function["other_relations"]
            .as_array()
            .map_or(&[][..], Vec::as_slice);
        assert!(others.len() < 10 && others.is_sorted_by_key(|it| it["complete"] == false));
        for relation in others {
            recheck::relation(relation, row.is_refinement());
        }
        others.len()
    };
    assert!(rows().par_iter().map(count).sum::<usize>() > 100);
}
