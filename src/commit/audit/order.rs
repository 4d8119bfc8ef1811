//! Finds top-level items whose order matters, as only their expansions show. Edits are found
//! name by name, so a new order is no edit.

use rustc_hash::FxHashSet;

use super::about_file;
use crate::c::{File, Item, ItemKind, Unit, is_among};
use crate::commit::bindings::is_symbol;
use crate::commit::definition::expansions;
use crate::commit::judge::Judge;
use crate::commit::sources::ChangedFile;
use crate::commit::tokens::nesting;
use crate::findings::{OtherChange, Verdict};
use crate::pair::{Pair, Side};

#[derive(PartialEq)]
enum Mark {
    /// A part of a definition that one macro opens and another closes.
    Part(Vec<String>),
    /// A macro call that is no whole declaration, and the definition that it may be a part of.
    Loose(u64, Option<String>),
    /// A pragma, and the one definition that it governs.
    Prefix(u64, Option<String>),
    /// What may be a statement of a function that was taken to end earlier.
    Statement(Vec<String>),
    /// It uses `__COUNTER__` this often.
    Counter(String, usize),
}

pub fn reordered(changed: &ChangedFile, judge: &Judge) -> Option<OtherChange> {
    let files = changed.both().filter(|_| changed.is_edited())?;
    let marks = Pair::try_from_fn(|side| {
        let path = changed.paths[side].as_ref().ok_or(())?;
        let unit = judge.unit(side, path).ok_or(())?;
        Ok::<_, ()>(marks(files[side], &unit, files[side.other()]))
    });
    let marks = marks.ok()?;
    let at = |side: Side, at: usize| marks[side].get(at).map(|(mark, _)| mark);
    let first = (0..marks.old.len().max(marks.new.len()))
        .find(|&index| at(Side::Old, index) != at(Side::New, index))?;
    let (mark, line) = marks.new.get(first).or(marks.old.get(first))?;
    let detail = match mark {
        Mark::Part(_) | Mark::Loose(..) => "a run of macro calls changed",
        Mark::Statement(_) => "code changed ahead of a bracket that closes nothing",
        Mark::Prefix(..) => "a pragma applies to other definitions",
        Mark::Counter(..) => "__COUNTER__ gives other numbers",
    };
    let verdict = match mark {
        Mark::Statement(_) => Verdict::Unknown,
        _ => Verdict::Changed,
    };
    let mut change = about_file(changed.path(), detail.to_owned(), verdict);
    (change.kind, change.place.line) = ("other", *line);
    Some(change)
}

/// With their lines.
fn marks(file: &File, unit: &Unit, other: &File) -> Vec<(Mark, u32)> {
    let others = FxHashSet::from_iter(other.items().iter().map(|it| it.hash));
    let may_count = unit.may_spell("__COUNTER__");
    let (mut marks, mut is_open) = (statements(file), false);
    for (at, item) in file.items().iter().enumerate() {
        let mut mark = |mark| marks.push((mark, item.line));
        let is_unedited = others.contains(&item.hash);
        let tokens = match item.kind {
            _ if file.tokens(item).next() == Some("#") => Vec::new(),
            ItemKind::Function if !is_open && !may_count => Vec::new(),
            _ => expansions(file, item, unit).concat(),
        };
        let opened = tokens.iter().map(|it| nesting(it)).sum::<isize>();
        let by_macros = opened - file.code(item).map(nesting).sum::<isize>();
        is_open |= opened > 0 && by_macros > 0;
        let is_whole = tokens.last().is_none_or(|it| it == ";" || it == "}");
        match tokens.iter().filter(|it| *it == "__COUNTER__").count() {
            0 => {}
            count => mark(Mark::Counter(item.name.clone(), count)),
        }
        let is_prefix = item.kind == ItemKind::Pragma && file.tokens(item).any(governs_next);
        if is_prefix && !file.is_inner(item) {
            let next = file.items()[at..].iter().find(|it| is_symbol(it.kind));
            mark(Mark::Prefix(item.hash, next.map(|it| it.name.clone())));
        } else if is_open && !tokens.is_empty() {
            mark(Mark::Part(tokens));
        } else if item.kind == ItemKind::Other && !is_whole && is_unedited {
            let next = file
                .items()
                .get(at + 1)
                .filter(|it| is_symbol(it.kind) && may_lead(item, &tokens, file));
            mark(Mark::Loose(item.hash, next.map(|it| it.name.clone())));
        }
        is_open &= opened >= 0;
    }
    marks
}

/// The code between the first function and the last bracket that closes nothing.
fn statements(file: &File) -> Vec<(Mark, u32)> {
    if !file.has_stray_bracket() {
        return Vec::new();
    }
    let is_stray = |item: &Item| file.code(item).map(nesting).sum::<isize>() < 0;
    let end = file
        .items()
        .iter()
        .rposition(is_stray)
        .map_or(0, |it| it + 1);
    let items = file.items()[..end].iter();
    let later = items.skip_while(|it| it.kind != ItemKind::Function);
    let mark = |item: &Item| match item.kind {
        // One that a macro call names may be a loop.
        ItemKind::Function if !item.name.contains('(') => vec![item.name.clone()],
        _ => file.code(item).map(str::to_owned).collect(),
    };
    let code = later.filter(|it| file.tokens(it).next() != Some("#"));
    code.map(|it| (Mark::Statement(mark(it)), it.line))
        .collect()
}

/// Whether a loose macro call with this expansion may be an attribute of the next definition.
fn may_lead(item: &Item, tokens: &[String], file: &File) -> bool {
    let is_block = ["DECLS", "EXTERN_C", "extern"]
        .iter()
        .any(|it| item.name.contains(it));
    let is_attribute = |it: &String| matches!(it.as_str(), "__attribute__" | "__declspec");
    tokens.first().is_some_and(is_attribute) || file.runs_on(item) && !is_block
}

/// Whether a pragma with this word is about the next definition, as in OpenMP or the compilers of IAR and TI.
fn governs_next(word: &str) -> bool {
    const WORDS: &str = "location vector data_alignment object_attribute type_attribute \
        interrupt TRAP_PROC simd variant routine";
    is_among(WORDS, word)
}
