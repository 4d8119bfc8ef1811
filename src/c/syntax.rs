//! A lang-c tree, and the way back from its spans to what the user wrote.

use std::ops::Range;
use std::sync::Arc;

use lang_c::ast::{EnumType, ExternalDeclaration};
use lang_c::span::Span;
use rustc_hash::FxHashMap;

use super::parse::{Parsed, parse};
use super::preprocess::{Failure, Reader, Table};
use super::repair::{Draft, Use, Word};
use super::site::Site;
use super::text::one_line;
use super::{Condition, Enumerators, File};
use crate::memo::Memo;

#[derive(Clone)]
pub struct Syntax {
    /// When this is the code that is compiled.
    pub condition: Condition,
    /// Equal where `assert` is switched alike.
    pub assertions: u64,
    path: Arc<str>,
    file: Arc<File>,
    /// How much further on it stands in this file than where it was first read, wrapping.
    shift: u32,
    code: Arc<Expanded>,
}

/// The part that is the same wherever the entry reads alike.
pub(super) struct Expanded {
    root: ExternalDeclaration,
    condition: Condition,
    /// Where the entry started. All places refer to that file.
    offset: u32,
    /// What the parser read, and where each word starts in it.
    text: String,
    offsets: Vec<u32>,
    /// The expansion as a reader is shown it.
    shown: String,
    places: Vec<Place>,
    choices: Vec<Condition>,
    /// From each of these words on, the items of lists exist under this condition.
    conditions: Vec<(usize, Option<Condition>)>,
    /// From each side of a choice to the whole choice.
    sides: FxHashMap<Range<usize>, Range<usize>>,
    /// The user's macro uses in order, each with the index of the one that holds it.
    uses: Vec<(Range<u32>, Option<usize>)>,
    /// By where the first enumerator of each enum starts.
    enums: Memo<Option<usize>, Arc<Enumerators>>,
}

/// Where one word stands.
#[derive(Clone, Copy)]
struct Place {
    start: u32,
    end: u32,
    /// Its end in [`Expanded::shown`].
    shown: u32,
    from_body: bool,
    is_marker: bool,
    /// 1 for `(`, -1 for `)`.
    bracket: i8,
}

/// A range of the user's file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Origin {
    pub start: u32,
    pub end: u32,
    /// The code is only a part of what the macro in this range expands to.
    pub inside_macro: bool,
}

impl Expanded {
    pub(super) fn parse(draft: Draft, reader: &Reader, site: Site) -> Result<Expanded, Failure> {
        let Parsed {
            root,
            text,
            offsets,
        } = parse(&draft.words)?;

        let (shown, places) = lay_out(&draft.words);
        Ok(Expanded {
            root,
            condition: reader.context.condition(),
            offset: site.offset(reader.table),
            text,
            offsets,
            shown,
            places,
            choices: draft.choices.into_iter().map(|(_, test)| test).collect(),
            conditions: steps(draft.conditions),
            sides: draft
                .sides
                .into_iter()
                .filter(|(side, whole)| side != whole)
                .collect(),
            enums: Memo::default(),
            uses: nest(reader.uses.clone()),
        })
    }

    fn words(&self, span: Span) -> Range<usize> {
        let before = |offset: usize| {
            self.offsets
                .partition_point(|&start| (start as usize) < offset)
        };
        before(span.start)..before(span.end.max(span.start))
    }

    /// Widens a range that starts or ends among a macro's arguments and goes on outside them.
    fn with_whole_uses(&self, range: Range<u32>) -> Range<u32> {
        let mut whole = range.clone();
        for offset in [range.start, range.end.saturating_sub(1)] {
            let last = self
                .uses
                .partition_point(|(other, _)| other.start <= offset)
                .checked_sub(1);
            for index in std::iter::successors(last, |&index| self.uses[index].1) {
                let other = &self.uses[index].0;
                if other.contains(&offset) && (range.start < other.start || range.end > other.end) {
                    whole = whole.start.min(other.start)..whole.end.max(other.end);
                }
            }
        }
        whole
    }

    /// Whether the code next to these words, past brackets and choices, also comes from `range`.
    fn has_neighbour_in(&self, mut words: Range<usize>, range: Range<u32>) -> bool {
        loop {
            let neighbours =
                [words.start.wrapping_sub(1), words.end].map(|index| self.places.get(index));
            words = match (self.sides.get(&words), neighbours) {
                (Some(whole), _) => whole.clone(),
                (None, [Some(before), Some(after)])
                    if before.bracket == 1 && after.bracket == -1 =>
                {
                    words.start - 1..words.end + 1
                }
                _ => {
                    return neighbours.into_iter().flatten().any(|place| {
                        !place.is_marker && range.start <= place.start && place.end <= range.end
                    });
                }
            };
        }
    }
}

impl Syntax {
    pub(super) fn new(code: Arc<Expanded>, table: &Table, site: Site) -> Syntax {
        let inclusion = &table.inclusions[site.inclusion];
        Syntax {
            assertions: table.assertions_at(site.inclusion, site.entry(table).tokens.start),
            condition: code.condition.clone(),
            path: inclusion.path.clone(),
            file: inclusion.file.clone(),
            shift: site.offset(table).wrapping_sub(code.offset),
            code,
        }
    }

    /// Several units may share it, so the address of a node says nothing of its unit.
    pub fn root(&self) -> &ExternalDeclaration {
        &self.code.root
    }

    /// Whether both say the same, wherever and whenever each is compiled.
    pub fn has_code_of(&self, other: &Syntax) -> bool {
        let (own, other) = (&self.code, &other.code);
        (&own.text, &own.choices, &own.conditions)
            == (&other.text, &other.choices, &other.conditions)
    }

    /// The condition of [`CONFIG`](super::marker::CONFIG)`(k)`.
    pub fn choice(&self, k: usize) -> &Condition {
        self.code.choices.get(k).unwrap_or(&Condition::False)
    }

    /// When the member, enumerator or item of an initialiser at `span` exists, unless always.
    pub fn condition_at(&self, span: Span) -> Option<&Condition> {
        self.code.conditions.first()?;
        let word = self.code.words(span).start;
        let step = self
            .code
            .conditions
            .partition_point(|&(start, _)| start <= word)
            .checked_sub(1)?;
        self.code.conditions[step].1.as_ref()
    }

    /// For an enum that it defines.
    pub fn enumerators(&self, definition: &EnumType) -> Arc<Enumerators> {
        let start = definition.enumerators.first().map(|it| it.span.start);
        let read = || {
            Arc::new(Enumerators::new(
                definition,
                &self.code.text,
                !self.code.conditions.is_empty(),
            ))
        };
        self.code.enums.get(start, read)
    }

    pub fn path(&self) -> &str {
        &self.path
    }

    pub fn origin(&self, span: Span) -> Origin {
        let words = self.code.words(span);
        let all = &self.code.places[words.start.min(self.code.places.len() - 1)
            ..words.end.max(words.start + 1).min(self.code.places.len())];
        let has_own = all.iter().any(|place| !place.is_marker);
        let own = all.iter().filter(|place| !place.is_marker || !has_own);
        let (start, end, from_body) =
            own.fold((u32::MAX, 0, false), |(start, end, from_body), place| {
                (
                    place.start.min(start),
                    place.end.max(end),
                    from_body || place.from_body,
                )
            });
        let Range { start, end } = self.code.with_whole_uses(start..end);
        let inside_macro = from_body && self.code.has_neighbour_in(words, start..end);
        let [start, end] = [start, end].map(|offset| offset.wrapping_add(self.shift));
        Origin {
            start,
            end,
            inside_macro,
        }
    }

    pub fn line(&self, origin: &Origin) -> u32 {
        self.file.source.line(origin.start)
    }

    /// The user's text, on one line and without comments.
    pub fn written(&self, origin: &Origin) -> String {
        let source = &self.file.source;
        source.display(one_line(source.slice(origin.start, origin.end)))
    }

    /// The code with its macros expanded. Its blanks do not depend on how it was laid out.
    pub fn expanded(&self, span: Span) -> String {
        let words = self.code.words(span);
        let end_of = |count: usize| {
            count
                .checked_sub(1)
                .map_or(0, |last| self.code.places[last].shown as usize)
        };
        self.file.source.display(
            self.code.shown[end_of(words.start)..end_of(words.end)]
                .trim()
                .to_owned(),
        )
    }

    /// What the parser read, with a blank between each two tokens.
    pub fn spelled(&self, span: Span) -> &str {
        self.code
            .text
            .get(span.start..span.end.min(self.code.text.len()))
            .unwrap_or_default()
    }

    /// Whether the last token is one that the reader added, as it does brackets after `YIELD;`.
    pub fn ends_with_marker(&self, span: Span) -> bool {
        let last = self.code.words(span).end.checked_sub(1);
        last.is_some_and(|at| self.code.places[at].is_marker)
    }

    /// Whether this is part of some word.
    pub fn has_text(&self, part: &str) -> bool {
        self.code.text.contains(part)
    }

    pub fn word_count(&self) -> usize {
        self.code.offsets.len()
    }

    /// Every token of the expansion.
    pub fn all_words(&self) -> impl Iterator<Item = &str> {
        self.code.text.split(' ')
    }
}

fn lay_out(words: &[Word]) -> (String, Vec<Place>) {
    let mut shown = String::with_capacity(4 * words.len());
    let is_in_word = |letter: char| letter.is_alphanumeric() || matches!(letter, '_' | '"' | '\'');
    let place = |word: &Word| {
        let (token, last) = (word.token, shown.chars().next_back().unwrap_or(' '));
        let is_operator = word.role == Use::Operator && token.text != ",";
        let would_join = is_in_word(last) && token.text.starts_with(is_in_word)
            || matches!(last, '+' | '-' | '&') && token.text.starts_with(last);
        let follows_type = token.text == "*" && is_in_word(last);
        if last != ' ' && (is_operator || would_join || follows_type || matches!(last, ',' | ';')) {
            shown.push(' ');
        }
        shown.push_str(if shown.ends_with(' ') {
            token.text.trim_start()
        } else {
            token.text
        });
        if is_operator {
            shown.push(' ');
        }
        Place {
            start: token.start,
            end: token.end,
            shown: shown.len() as u32,
            from_body: token.from_body,
            is_marker: word.role == Use::Marker,
            bracket: i8::from(word.text == "(") - i8::from(word.text == ")"),
        }
    };
    let places = words.iter().map(place).collect();
    (shown, places)
}

/// Turns nested ranges, inner ones first, into the points at which their conjunction changes.
fn steps(mut ranges: Vec<(Range<usize>, Condition)>) -> Vec<(usize, Option<Condition>)> {
    ranges.retain(|(range, _)| !range.is_empty());
    ranges.reverse();
    ranges.sort_by_key(|(range, _)| range.start);
    let (mut steps, mut open) = (Vec::new(), Vec::<(usize, Condition)>::new());
    for (range, condition) in ranges
        .into_iter()
        .chain([(usize::MAX..usize::MAX, Condition::True)])
    {
        while let Some((end, _)) = open.pop_if(|(end, _)| *end <= range.start) {
            steps.push((end, open.last().map(|(_, outer)| outer.clone())));
        }
        let both = Condition::all_of(
            open.last()
                .map(|(_, outer)| outer.clone())
                .into_iter()
                .chain([condition]),
        );
        steps.push((range.start, Some(both.clone())));
        open.push((range.end, both));
    }
    steps
}

fn nest(mut uses: Vec<(u32, u32)>) -> Vec<(Range<u32>, Option<usize>)> {
    uses.sort_unstable_by_key(|&(start, end)| (start, std::cmp::Reverse(end)));
    uses.dedup();
    let mut nested: Vec<(Range<u32>, Option<usize>)> = Vec::with_capacity(uses.len());
    for (start, end) in uses {
        let mut earlier =
            std::iter::successors(nested.len().checked_sub(1), |&index| nested[index].1);
        let outer = earlier.find(|&index| nested[index].0.end > start);
        nested.push((start..end, outer));
    }
    nested
}
