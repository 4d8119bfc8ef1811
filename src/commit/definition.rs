//! Top-level definitions, and the edits made to them.

use std::sync::Arc;

use super::sources::{Sources, is_header};
use crate::c::{Companions, File, Item, ItemKind, Unit};
use crate::findings::Place;
use crate::pair::{Pair, Side};

/// The items of one file that share a kind and a name: the `#if` variants of one thing.
#[derive(Clone)]
pub struct Definition {
    pub path: String,
    pub file: Arc<File>,
    /// Positions among the file's items. Never empty.
    pub positions: Vec<usize>,
    /// A macro is known to make it `static`.
    pub is_made_static: bool,
}

impl Definition {
    pub fn new(path: &str, file: &Arc<File>, positions: Vec<usize>) -> Self {
        Definition {
            path: path.to_owned(),
            file: file.clone(),
            positions,
            is_made_static: false,
        }
    }

    pub fn find(path: &str, file: &Arc<File>, is_part: impl Fn(&Item) -> bool) -> Option<Self> {
        let items = file.items().iter().enumerate();
        let parts = items.filter(|(_, item)| is_part(item));
        let positions: Vec<usize> = parts.map(|(position, _)| position).collect();
        (!positions.is_empty()).then(|| Definition::new(path, file, positions))
    }

    pub fn items(&self) -> impl Iterator<Item = &Item> {
        self.positions.iter().map(|&at| &self.file.items()[at])
    }

    pub fn first(&self) -> &Item {
        &self.file.items()[self.positions[0]]
    }

    pub fn name(&self) -> &str {
        &self.first().name
    }

    pub fn kind(&self) -> ItemKind {
        self.first().kind
    }

    pub fn is_static(&self) -> bool {
        self.is_made_static || self.items().all(|item| item.is_static)
    }

    /// Its own name, and every other that it declares.
    pub fn names(&self) -> Vec<&str> {
        let declared = self.items().flat_map(|item| &item.declares);
        let mut names: Vec<&str> = declared.map(String::as_str).collect();
        if names.is_empty() {
            names.push(self.name());
        }
        names
    }

    /// Without the directives inside it, which are items of their own.
    pub fn tokens(&self) -> Vec<&str> {
        self.items().flat_map(|item| self.file.code(item)).collect()
    }

    pub fn tokens_with_directives(&self) -> Vec<&str> {
        self.items()
            .flat_map(|item| self.file.tokens(item))
            .collect()
    }

    /// About how many tokens it has.
    pub fn size(&self) -> usize {
        self.items().map(|item| self.file.length(item)).sum()
    }

    /// The [expanded tokens](Unit::expanded_tokens) of each of its items, or else the written ones.
    pub fn expansions(&self, unit: &Unit) -> impl Iterator<Item = Vec<String>> {
        self.items()
            .flat_map(|item| expansions(&self.file, item, unit))
    }

    pub fn companions(&self, unit: &Unit) -> Vec<Companions> {
        let functions = self.items().filter(|it| it.kind == ItemKind::Function);
        functions.flat_map(|it| unit.companions(it)).collect()
    }

    /// Whether the test holds of some expansion. It may of one that fails.
    pub fn may_expand_so(&self, unit: &Unit, holds: impl Fn(&[String]) -> bool) -> bool {
        let mut all = self.items().map(|item| unit.expanded_tokens(item));
        all.any(|found| found.ok().is_none_or(|all| all.iter().any(|it| holds(it))))
    }

    /// Whether an `#if` or an `#include` stands inside it, so that its tokens do not tell all.
    pub fn has_choices(&self) -> bool {
        self.directives()
            .any(|it| !matches!(it, "define" | "undef"))
    }

    pub fn precedes_include(&self) -> bool {
        let mut later = self.file.items()[self.positions[0]..].iter();
        later.any(|it| it.kind == ItemKind::Include)
    }

    pub fn has_includes(&self) -> bool {
        self.directives().any(|it| it == "include")
    }

    fn directives(&self) -> impl Iterator<Item = &str> {
        self.items().flat_map(|item| self.file.directives_in(item))
    }

    pub fn hashes(&self) -> Vec<u64> {
        self.items().map(|item| item.hash).collect()
    }

    pub fn text(&self) -> String {
        self.file.text(self.first())
    }

    /// The text before the body or the initialiser.
    pub fn heading(&self) -> String {
        let text = self.text();
        let end = text.find(['{', '=']).unwrap_or(text.len());
        text[..end].trim_end().to_owned()
    }

    pub fn place(&self) -> Place {
        Place {
            path: self.path.clone(),
            line: self.first().line,
        }
    }
}

/// As [`Definition::expansions`], for one item.
pub fn expansions(file: &File, item: &Item, unit: &Unit) -> Vec<Vec<String>> {
    let written = |_| vec![file.code(item).map(str::to_owned).collect()];
    unit.expanded_tokens(item).unwrap_or_else(written)
}

/// Why the two sides of an edit are taken for the same thing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    /// The same name in the same file, or there is only one side.
    InPlace,
    /// The same name in another file.
    Moved,
    /// Another name, by a guess that only a proof confirms. If none does, they are still shown
    /// as a pair when they are `alike`.
    Renamed { alike: bool },
    /// `--pair`.
    Forced,
}

/// The old and the new version of one definition. At least one exists.
#[derive(Clone)]
pub struct Edit {
    pub sides: Pair<Option<Definition>>,
    pub link: Link,
}

impl Edit {
    pub fn between(definitions: Pair<Definition>, link: Link) -> Edit {
        let sides = definitions.map(Some);
        Edit { sides, link }
    }

    pub fn only(side: Side, definition: Definition) -> Edit {
        let mut sides = Pair::default();
        sides[side] = Some(definition);
        let link = Link::InPlace;
        Edit { sides, link }
    }

    pub fn both(&self) -> Option<Pair<&Definition>> {
        Pair::try_from_fn(|side| self.sides[side].as_ref().ok_or(())).ok()
    }

    /// Both versions, if they stand in different files.
    pub fn moved(&self, sources: &Sources) -> Option<Pair<&Definition>> {
        self.both()
            .filter(|both| !sources.is_same_file(both.map(|it| it.path.as_str())))
    }

    /// As [`Self::moved`], if neither file is a header.
    pub fn moved_between_units(&self, sources: &Sources) -> Option<Pair<&Definition>> {
        self.moved(sources)
            .filter(|both| !is_header(&both.old.path) && !is_header(&both.new.path))
    }

    pub fn each(&self) -> impl Iterator<Item = (Side, &Definition)> {
        let sides = Side::BOTH.into_iter();
        sides.filter_map(|side| Some((side, self.sides[side].as_ref()?)))
    }

    /// The side that reports name: the new one, unless the definition was removed.
    pub fn latest(&self) -> (Side, &Definition) {
        self.each().last().expect("an edit has a side")
    }

    /// Where reports point: at the first `#if` variant that was edited.
    pub fn place(&self) -> Place {
        let (side, definition) = self.latest();
        let others = self.sides[side.other()].as_ref().map(Definition::hashes);
        let is_edited = |item: &&Item| others.as_ref().is_none_or(|it| !it.contains(&item.hash));
        let item = definition.items().find(is_edited);
        Place {
            path: definition.path.clone(),
            line: item.unwrap_or(definition.first()).line,
        }
    }

    pub fn name(&self) -> &str {
        self.latest().1.name()
    }

    pub fn kind(&self) -> ItemKind {
        self.latest().1.kind()
    }

    pub fn is_static(&self) -> bool {
        self.each().all(|(_, definition)| definition.is_static())
    }

    pub fn has_only_new_blanks(&self) -> bool {
        let is_same = |both: Pair<&Definition>| both.old.hashes() == both.new.hashes();
        self.link == Link::InPlace && self.both().is_some_and(is_same)
    }

    /// Whether all that changed is the `#if` around it.
    pub fn has_only_new_ifs(&self) -> bool {
        let is_same = |both: Pair<&Definition>| {
            let is_plain =
                |side: Side| both[side].positions.len() == 1 && !both[side].has_choices();
            Side::BOTH.into_iter().all(is_plain)
                && both.old.tokens() == both.new.tokens()
                && both.old.first().conditions != both.new.first().conditions
        };
        self.link == Link::InPlace && self.both().is_some_and(is_same)
    }

    pub fn is_renamed(&self) -> bool {
        let both = self.both();
        both.is_some_and(|both| both.old.name() != both.new.name())
    }
}
