//! Whether two versions of a variable have the same type and start with the same value.

use super::members::points_to_array;
use super::paths;
use super::probe::{Probe, observe, observe_pointee};
use crate::c::{
    Namespace, Syntax, Unit, is_among, is_capitals, is_harmless, is_standard_type, sees_spelling,
};
use crate::commit::declared::{Marking, markings};
use crate::commit::definition::{Definition, Edit};
use crate::commit::judge::Judge;
use crate::commit::tokens::{braced, split, without_idle_int};
use crate::findings::Verdict;
use crate::pair::{Pair, Side};

const KEYWORDS: &str = "signed unsigned char short int long struct union";

pub struct Parts<'a, 't> {
    pub declarator: &'a [&'t str],
    pub initialiser: &'a [&'t str],
}

impl<'a, 't> Parts<'a, 't> {
    pub fn of(tokens: &'a [&'t str]) -> Self {
        let tokens = tokens.strip_suffix(&[";"]).unwrap_or(tokens);
        let declarator = split(tokens, "=").first().copied().unwrap_or_default();
        let initialiser = tokens.get(declarator.len() + 1..).unwrap_or_default();
        Parts {
            declarator,
            initialiser,
        }
    }

    fn is_zeroed(&self) -> bool {
        let (["{", value @ .., "}"] | value) = self.initialiser;
        (value.is_empty() || is_zero(value))
            && !self.declarator.windows(2).any(|it| it == ["[", "]"])
    }
}

/// Each of these gives zero to any scalar that it can initialise.
fn is_zero(value: &[&str]) -> bool {
    matches!(value, ["0" | "NULL" | "false"])
}

pub fn is_same(edit: &Edit, judge: &Judge) -> bool {
    edit.both().is_some_and(|both| {
        let distinct = &judge.names(paths(both)).distinct;
        let is_rebound =
            |it: &String| distinct.contains(it) && !both.old.names().contains(&it.as_str());
        let names_a_rebound = || {
            let unit = judge.unit(Side::Old, &both.old.path);
            unit.is_none_or(|unit| {
                both.old
                    .expansions(&unit)
                    .flatten()
                    .any(|it| is_rebound(&it))
            })
        };
        (distinct.is_empty() || !names_a_rebound()) && judge.is_respelled(edit)
            || means_the_same(both, judge)
    })
}

pub fn means_the_same(both: Pair<&Definition>, judge: &Judge) -> bool {
    compare(both, judge).is_proof()
}

/// Compares the initialisers, expression by expression.
pub fn compare(both: Pair<&Definition>, judge: &Judge) -> Verdict {
    let tokens = both.map(Definition::tokens);
    let parts = tokens.as_ref().map(|tokens| Parts::of(tokens));
    let declarators = Pair::from_fn(|side| {
        let stays_unwritten =
            || both[side].is_static() && !may_be_handed_back(both[side], &parts[side]);
        let is_idle = |it: &str| it == "static" || it == "const" && stays_unwritten();
        let declarator = without_unused(parts[side].declarator, side, both[side], judge);
        let tokens = without_idle_int(&declarator)
            .into_iter()
            .filter(|it| !is_idle(it));
        Vec::from_iter(tokens.map(|it| if it == both[side].name() { "" } else { it }))
    });
    let is_zeroed = Side::BOTH.into_iter().all(|side| parts[side].is_zeroed());
    let initialisers = parts
        .as_ref()
        .map(|it| if is_zeroed { &[] } else { it.initialiser });
    let leaves = initialisers.map(Leaves::of);
    let is_plain = |side: Side| {
        both[side].positions.len() == 1
            && both[side].names().len() == 1
            && !both[side].has_choices()
    };
    let heads = Pair::from_fn(|side| match outside_brackets(&declarators[side]) {
        head if declarators.old == declarators.new => head,
        head => without_type(&head, side, both[side], judge),
    });
    let has_other_brackets = |side: Side| {
        let declarator = &declarators[side];
        points_to_array(declarator) || declarator.windows(2).any(|it| it == ["[", "["])
    };
    let unprobed = [heads.old.clone(), leaves.old.unprobed.clone()].concat();
    if heads.old != heads.new
        || declarators.old != declarators.new && Side::BOTH.into_iter().any(has_other_brackets)
        || may_quote_other_blanks(both, judge)
        || !Side::BOTH.into_iter().all(is_plain)
        || !judge.has_same_surroundings(both, &unprobed)
    {
        return Verdict::Unknown;
    }
    if declarators.old != declarators.new || leaves.old.shape != leaves.new.shape {
        let is_same = keeps_its_macros(both, judge)
            && !may_hold_lists(both.new, judge)
            && as_locals(both, &parts).is_proved(judge);
        return if is_same {
            Verdict::Equivalent
        } else {
            Verdict::Unknown
        };
    }
    let verdict = |only_edited: bool| {
        let mut probe = of_type(both);
        let values = leaves.old.values.iter().zip(&leaves.new.values);
        let values = values.filter(|(old, new)| !(is_zero(old) && is_zero(new)));
        for (old, new) in values.filter(|(old, new)| !only_edited || old != new) {
            probe.body.old += &observe(&old.join(" "));
            probe.body.new += &observe(&new.join(" "));
        }
        probe.run(judge)
    };
    match verdict(true) {
        Verdict::Equivalent if keeps_its_macros(both, judge) => verdict(false),
        verdict => verdict.max(Verdict::Unknown),
    }
}

/// A probe of the variable itself: its type, and the configurations in which it exists.
fn of_type<'d>(both: Pair<&'d Definition>) -> Probe<'d> {
    Probe {
        paths: paths(both),
        parameters: both.map(|it| format!("__typeof__({}) *__tdf_pointer", it.name())),
        body: both.map(|it| observe(&format!("sizeof({})", it.name()))),
    }
}

/// A probe that gives each initialiser to a static local, which matches items with members and elements.
fn as_locals<'d>(both: Pair<&'d Definition>, parts: &Pair<Parts>) -> Probe<'d> {
    let mut probe = of_type(both);
    for side in Side::BOTH {
        let value = match parts[side].initialiser {
            [] => String::new(),
            tokens => format!("= {}", tokens.join(" ")),
        };
        let name = both[side].name();
        probe.body[side] += &format!("static __typeof__({name}) __tdf_copy {value};\n");
        probe.body[side] += &(observe("&__tdf_copy") + &observe_pointee("__tdf_pointer"));
    }
    probe
}

/// Writing to a constant takes a cast, unless `strchr`, `bsearch` or the like hands it back.
fn may_be_handed_back(variable: &Definition, parts: &Parts) -> bool {
    let (file, words) = (&variable.file, outside_brackets(parts.declarator));
    let is_string = parts
        .initialiser
        .first()
        .is_some_and(|it| it.ends_with('"'));
    let mut searchers = ["bsearch", "lfind"]
        .iter()
        .flat_map(|it| file.items_holding(it));
    !words.contains(&"*") && (is_string || words.contains(&"char"))
        || searchers.any(|at| file.code(&file.items()[at]).any(|it| it == variable.name()))
}

/// A probe is written from the tokens, and so has lost the blanks that `#` quotes.
fn may_quote_other_blanks(both: Pair<&Definition>, judge: &Judge) -> bool {
    let strings = Pair::from_fn(|side| {
        let unit = judge.unit(side, &both[side].path);
        let tokens = unit.iter().flat_map(|it| both[side].expansions(it));
        Vec::from_iter(tokens.flatten().filter(|it| it.ends_with('"')))
    });
    let without_blanks = |side: Side| strings[side].concat().replace([' ', '"'], "");
    let joined = |side: Side| strings[side].concat().replace('"', "");
    let is_quoted_outside = || {
        let unit = judge.unit(Side::New, &both.new.path);
        unit.is_some_and(|unit| {
            both.new
                .may_expand_so(&unit, |all| all.iter().any(|it| sees_spelling(it)))
        })
    };
    both.old.first().spacing != both.new.first().spacing && is_quoted_outside()
        || joined(Side::Old) != joined(Side::New)
            && without_blanks(Side::Old) == without_blanks(Side::New)
}

/// Without `__attribute__((unused))` or a macro for it, if that is all that marks the variable.
fn without_unused<'t>(
    head: &[&'t str],
    side: Side,
    variable: &Definition,
    judge: &Judge,
) -> Vec<&'t str> {
    const STORAGE: [&str; 5] = ["static", "extern", "const", "_Thread_local", "__thread"];
    let says_so = |word: &&str| is_harmless(word) && word.to_lowercase().contains("unused");
    let Some(at) = head
        .iter()
        .position(says_so)
        .filter(|&at| head[at] != variable.name())
    else {
        return head.to_vec();
    };
    let is_only_hint = judge.unit(side, &variable.path).is_some_and(|unit| {
        markings(&unit, variable.name())
            .iter()
            .all(Marking::is_hint)
            && !STORAGE.iter().any(|it| unit.may_make(&head[at..=at], it))
    });
    match (&head[..at], &head[at + 1..]) {
        _ if !is_only_hint => head.to_vec(),
        ([before @ .., "__attribute__", "(", "("], [")", ")", after @ ..]) | (before, after) => {
            [before, after].concat()
        }
    }
}

/// Without the words that only name its type, which a probe checks.
fn without_type<'t>(
    head: &[&'t str],
    side: Side,
    variable: &Definition,
    judge: &Judge,
) -> Vec<&'t str> {
    let Some(unit) = judge
        .unit(side, &variable.path)
        .filter(|_| !head.contains(&"("))
    else {
        return head.to_vec();
    };
    let is_type = |at: usize| {
        let (word, is_tag) = (head[at], matches!(head[..at], [.., "struct" | "union"]));
        !unit.is_macro(word)
            && (is_tag || is_among(KEYWORDS, word) || is_unqualified_typedef(&unit, word))
            && markings(&unit, word).is_empty()
            && unit.alignments([word]).is_empty()
    };
    Vec::from_iter(
        (0..head.len())
            .filter(|&at| !is_type(at))
            .map(|at| head[at]),
    )
}

fn is_unqualified_typedef(unit: &Unit, name: &str) -> bool {
    let is_plain = |syntax: &Syntax| {
        let words = Vec::from_iter(syntax.all_words().filter(|it| !it.is_empty()));
        let around = braced(&words).map_or(words.clone(), |it| [it.head, it.tail].concat());
        around.windows(2).all(|pair| {
            matches!(pair[0], "struct" | "union")
                || [name, "*", ";"].contains(&pair[1])
                || is_among(KEYWORDS, pair[1])
                || is_standard_type(pair[1])
        }) && around.first() == Some(&"typedef")
    };
    let declarations = unit.lookup(Namespace::Ordinary, name);
    (is_standard_type(name) || !declarations.is_empty())
        && (declarations.iter())
            .all(|it| !it.variants.is_empty() && it.variants.iter().all(is_plain))
}

/// Whether it calls a macro from outside, which may stand for several items.
fn may_hold_lists(variable: &Definition, judge: &Judge) -> bool {
    let calls = |tokens: &[String]| {
        tokens
            .windows(2)
            .any(|it| it[1] == "(" && is_capitals(&it[0]))
    };
    let unit = judge.unit(Side::New, &variable.path);
    unit.is_none_or(|unit| variable.may_expand_so(&unit, calls))
}

/// A probe checks the bounds of an array by its size.
fn outside_brackets<'t>(declarator: &[&'t str]) -> Vec<&'t str> {
    let mut depth = 0;
    let is_outside = |token: &&str| {
        depth += i32::from(*token == "[") - i32::from(*token == "]");
        depth == 0
    };
    declarator.iter().copied().filter(is_outside).collect()
}

/// A probe stands at the end of the file, so it cannot see a macro that is gone by then.
pub fn keeps_its_macros(both: Pair<&Definition>, judge: &Judge) -> bool {
    Side::BOTH.into_iter().all(|side| {
        let unit = judge.unit(side, &both[side].path);
        unit.is_some_and(|unit| unit.keeps_macros_of(both[side].first()))
    })
}

/// An initialiser as its braces and designators, and the expressions between them.
#[derive(Default)]
struct Leaves<'a, 't> {
    shape: Vec<&'t str>,
    values: Vec<&'a [&'t str]>,
    /// The tokens of the designators that are not among the values.
    unprobed: Vec<&'t str>,
}

impl<'a, 't> Leaves<'a, 't> {
    fn of(initialiser: &'a [&'t str]) -> Self {
        let mut leaves = Leaves::default();
        let (mut start, mut brackets) = (0, 0);
        for (at, &token) in initialiser.iter().chain(&[","]).enumerate() {
            match token {
                "(" | "[" => brackets += 1,
                ")" | "]" => brackets -= 1,
                "{" | "}" | "," | "=" if brackets == 0 => {
                    leaves.add(&initialiser[start..at], token);
                    start = at + 1;
                }
                _ => {}
            }
        }
        leaves
    }

    fn add(&mut self, piece: &'a [&'t str], end: &'t str) {
        match (piece, end) {
            (_, "=" | "{") => {
                self.shape.extend(piece);
                match piece {
                    ["[", index @ .., "]"]
                        if !index.iter().any(|it| matches!(*it, "]" | "...")) =>
                    {
                        self.values.push(index)
                    }
                    _ => self.unprobed.extend(piece),
                }
            }
            ([], _) => {}
            _ => {
                self.shape.push("");
                self.values.push(piece);
            }
        }
        self.shape.extend(Some(end).filter(|end| *end != ","));
    }
}
