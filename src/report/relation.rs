//! The rows of `--relation`: both programs, the tree of cases and the symbol table.
//!
//! Nothing here is cut, as half an expression is of no use.

use super::row::{self, Row, Tone};
use super::{Style, words};
use crate::pair::Pair;
use crate::relation::Solution;
use crate::relation::solution::{Details, Symbol, Tree};

pub fn is_shown(solutions: &[Solution], style: &Style) -> bool {
    solutions.len() > 1 || style.relation && !solutions.is_empty()
}

pub fn rows(solutions: &[Solution]) -> Vec<Row> {
    let mut rows = Vec::new();
    for (index, solution) in solutions.iter().enumerate() {
        let title = match solutions.len() {
            1 => "relation".to_owned(),
            all => format!("relation {} of {all}", index + 1),
        };
        let size = format!(": {}", size(solution));
        rows.push(Row::at(2).with(Tone::Name, title).with(Tone::Plain, size));
        let Some(details) = &solution.details else {
            continue;
        };
        tree(&details.tree, 4, &mut rows);
        // Solutions in a row that speak of the same programs share one legend.
        let next = solutions.get(index + 1).and_then(|it| it.details.as_ref());
        if !next.is_some_and(|next| has_same_legend(details, next)) {
            legend(details, &mut rows);
        }
    }
    rows
}

fn size(solution: &Solution) -> String {
    let coverage = if solution.complete {
        "complete"
    } else {
        "partial"
    };
    let tuples = words::count(solution.tuple_count, "tuple");
    let hypotheses = words::count(solution.hypothesis_count, "hypothesis");
    let stopped = solution.stopped.map(|limit| format!(" (search {limit})"));
    let stopped = stopped.unwrap_or_default();
    format!("{coverage}, {tuples}, {hypotheses}{stopped}")
}

fn has_same_legend(a: &Details, b: &Details) -> bool {
    fn meaning(symbol: &Symbol) -> (&str, &str) {
        (&symbol.name, &symbol.text)
    }
    let (ours, theirs) = (a.symbols.iter(), b.symbols.iter());
    a.programs == b.programs && ours.map(meaning).eq(theirs.map(meaning))
}

fn legend(details: &Details, rows: &mut Vec<Row>) {
    rows.push(Row::at(2).with(Tone::Name, "programs"));
    rows.extend(both(&details.programs, 4));
    if !details.symbols.is_empty() {
        rows.push(Row::at(2).with(Tone::Name, "symbols"));
    }
    let cells = |symbol: &Symbol| {
        let text = Row::at(0).with(Tone::Plain, &symbol.text);
        [
            Row::at(4).with(Tone::Condition, &symbol.name),
            text.placed(&symbol.place),
        ]
    };
    rows.extend(row::table(details.symbols.iter().map(cells).collect()));
}

fn labelled(indent: usize, label: &str, text: &str) -> Row {
    Row::at(indent)
        .with(Tone::Faint, format!("{label:6}"))
        .with(Tone::Plain, text)
}

fn both(expressions: &Pair<String>, indent: usize) -> [Row; 2] {
    [
        labelled(indent, "old", &expressions.old),
        labelled(indent, "new", &expressions.new),
    ]
}

fn tree(node: &Tree, indent: usize, rows: &mut Vec<Row>) {
    let mut group = |title: &str, parts: &[Tree]| {
        rows.push(Row::at(indent).with(Tone::Faint, title));
        for part in parts {
            tree(part, indent + 2, rows);
        }
    };
    match node {
        Tree::Sequence(parts) => group("in sequence", parts),
        Tree::Choice(parts) => group("one of", parts),
        Tree::Star(body) => group("repeated", std::slice::from_ref(body)),
        Tree::Shared { name, tree } => match tree {
            Some(body) => group(&format!("{name}:"), std::slice::from_ref(body)),
            None => group(&format!("{name}, as above"), &[]),
        },
        Tree::Same(expression) => rows.push(labelled(indent, "both", expression)),
        Tree::Tuple(tuple) => {
            rows.extend(both(&tuple.restrictions, indent));
            if !tuple.hypotheses.is_empty() {
                rows.push(labelled(indent, "given", &tuple.hypotheses.join(", ")));
            }
        }
        Tree::Unrelated(expressions) => {
            rows.push(Row::at(indent).with(Tone::Doubt, "not related"));
            rows.extend(both(expressions, indent + 2));
        }
        Tree::Cases(cases) => {
            for case in cases {
                rows.push(Row::at(indent).with(Tone::Condition, format!("case {}", case.label)));
                tree(&case.tree, indent + 2, rows);
            }
        }
    }
}
