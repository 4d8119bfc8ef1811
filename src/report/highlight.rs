//! Finds the part of a line that changed, and shortens long lines around it.

use std::iter::zip;

use similar::{Algorithm, DiffTag, capture_diff_slices};

use super::words;
use crate::pair::{Pair, Side};

/// The diff is quadratic at worst, so a longer stretch is compared in larger pieces.
const MOST_TOKENS: usize = 4_000;
/// The least that is kept of each part of a line.
const SHORTEST_PART: usize = 24;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Part {
    pub changed: bool,
    pub text: String,
}

impl Part {
    pub fn same(text: &str) -> Part {
        Part {
            changed: false,
            text: text.to_owned(),
        }
    }
}

pub fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Words, and every other character by itself.
pub fn tokens(mut text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let word = text.find(|c| !is_word(c)).unwrap_or(text.len());
        let (token, rest) = text.split_at(word.max(first.len_utf8()));
        tokens.push(token);
        text = rest;
    }
    tokens
}

/// Splits both versions of a line into shared and changed parts. Lines that share less than half
/// of the shorter one are different lines, and marking their stray brackets would only distract.
pub fn compare(lines: Pair<&str>) -> Option<Pair<Vec<Part>>> {
    let tokens = comparable_pieces(lines);
    let mut parts = Pair::<Vec<Part>>::default();
    let mut shared = 0;
    for operation in capture_diff_slices(Algorithm::Myers, &tokens.old, &tokens.new) {
        let (tag, old, new) = operation.as_tag_tuple();
        let (old, new) = (tokens.old[old].concat(), tokens.new[new].concat());
        let changed = tag != DiffTag::Equal;
        shared += if changed { 0 } else { old.len() };
        append(&mut parts.old, changed, old);
        append(&mut parts.new, changed, new);
    }
    (2 * shared >= lines.old.len().min(lines.new.len())).then_some(parts)
}

/// The smallest pieces of which there are few enough: tokens, the entries of a list, or all that
/// lies between the first change and the last. The ends that both lines share cost nothing.
fn comparable_pieces(lines: Pair<&str>) -> Pair<Vec<&str>> {
    let all = lines.map(tokens);
    let is_same = |(old, new): &(&&str, &&str)| old == new;
    let head = zip(&all.old, &all.new).take_while(is_same).count();
    let rest = all.as_ref().map(|it| it[head..].iter().rev());
    let tail = zip(rest.old, rest.new).take_while(is_same).count();
    let bytes = |tokens: &[&str]| tokens.iter().map(|it| it.len()).sum::<usize>();
    let (start, end) = (
        bytes(&all.old[..head]),
        bytes(&all.old[all.old.len() - tail..]),
    );
    let cuts: [fn(&str) -> Vec<&str>; 2] = [tokens, |it| it.split_inclusive(',').collect()];
    let middles = lines.map(|it| &it[start..it.len() - end]);
    let mut pieces = (cuts.into_iter().map(|cut| middles.map(cut)))
        .find(|it| it.old.len().max(it.new.len()) <= MOST_TOKENS)
        .unwrap_or(middles.map(|it| vec![it]));
    for side in Side::BOTH {
        let line = lines[side];
        pieces[side].insert(0, &line[..start]);
        pieces[side].push(&line[line.len() - end..]);
    }
    pieces
}

fn append(parts: &mut Vec<Part>, changed: bool, text: String) {
    match parts.last_mut() {
        Some(last) if last.changed == changed => last.text += &text,
        _ if text.is_empty() => {}
        _ => parts.push(Part { changed, text }),
    }
}

/// Shortens a line to about `width` characters. Each part gives up its middle, so that a change
/// at the end of a long line stays in sight.
pub fn fit(mut parts: Vec<Part>, width: usize) -> Vec<Part> {
    let length = |parts: &[Part]| parts.iter().map(|part| part.text.chars().count()).sum();
    let total: usize = length(&parts);
    if total <= width {
        return parts;
    }
    let share = (width / parts.len()).max(SHORTEST_PART);
    let mut used = 0;
    for index in 0..parts.len() {
        if used > width + width / 2 {
            let rest = parts.split_off(index);
            parts.push(Part::same(&words::gap(length(&rest))));
            break;
        }
        parts[index].text = words::clip(&parts[index].text, share);
        used += parts[index].text.chars().count();
    }
    parts
}
