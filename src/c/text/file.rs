//! A lexed file. What it holds depends on its bytes alone.

use std::ops::{Range, RangeInclusive};
use std::sync::OnceLock;

use memchr::memmem;
use rustc_hash::FxHashSet;

use super::outline::{Outline, Shape};
use super::{Directive, Item, Kind, Lexeme, Lexer, Source, Verb, directive, item, one_line};
use crate::c::words;

pub struct File {
    /// Equal ids mean equal text.
    pub(in crate::c) id: u64,
    pub(in crate::c) source: Source,
    pub(in crate::c) lexemes: Vec<Lexeme>,
    pub(in crate::c) directives: Vec<Directive>,
    outline: OnceLock<Outline>,
    items: OnceLock<Vec<Item>>,
    /// The first token that only C++ has.
    pub(in crate::c) cplusplus: OnceLock<Option<usize>>,
    /// The line of a `pop_macro` in a `_Pragma`.
    pub(in crate::c) restores_macro: OnceLock<Option<u32>>,
    /// The names that its pragmas make weak.
    pub(in crate::c) weak: OnceLock<Vec<String>>,
    /// The hashes of the names in capitals that its code uses as no constant is.
    pub(in crate::c) registers: OnceLock<FxHashSet<u64>>,
    searches_tables: OnceLock<bool>,
}

impl File {
    pub(in crate::c) fn new(id: u64, source: Source) -> File {
        let mut lexemes = Vec::with_capacity(source.text.len() / 8);
        lexemes.extend(Lexer::file(&source.text));
        lexemes.shrink_to_fit();
        File {
            id,
            directives: directive::directives(&source.text, &lexemes),
            source,
            lexemes,
            outline: OnceLock::new(),
            items: OnceLock::new(),
            cplusplus: OnceLock::new(),
            restores_macro: OnceLock::new(),
            weak: OnceLock::new(),
            registers: OnceLock::new(),
            searches_tables: OnceLock::new(),
        }
    }

    /// Everything at the top level, in every `#if` branch, in source order.
    pub fn items(&self) -> &[Item] {
        self.items.get_or_init(|| item::items(self))
    }

    pub fn tokens(&self, item: &Item) -> impl Iterator<Item = &str> {
        self.words(self.outline().entries[item.entry].tokens.clone())
    }

    /// As [`Self::tokens`], without the directives inside it.
    pub fn code(&self, item: &Item) -> impl Iterator<Item = &str> {
        let text = &self.source.text;
        let lexemes = &self.lexemes[self.outline().entries[item.entry].tokens.clone()];
        let line = match lexemes {
            [only] if only.kind == Kind::Directive => only.text(text),
            _ => "",
        };
        let code = lexemes.iter().filter(|it| it.kind != Kind::Directive);
        Lexer::words(line).chain(code.map(|it| it.text(text)))
    }

    /// As [`Self::code`], with each `#if`, `#else` or `#endif` line as one token.
    pub fn code_with_choices(&self, item: &Item) -> impl Iterator<Item = &str> {
        let is_kept = |&at: &usize| {
            self.lexemes[at].kind != Kind::Directive
                || self.directives[self.directives_before(at)].is_conditional()
        };
        let tokens = self.outline().entries[item.entry].tokens.clone();
        tokens.filter(is_kept).map(|at| self.spelling(at))
    }

    /// In tokens, of which a directive is one.
    pub fn length(&self, item: &Item) -> usize {
        self.outline().entries[item.entry].tokens.len()
    }

    /// The first word of each directive in it, such as `ifdef`.
    pub fn directives_in(&self, item: &Item) -> impl Iterator<Item = &str> {
        let tokens = &self.outline().entries[item.entry].tokens;
        let inside = self.directives_before(tokens.start)..self.directives_before(tokens.end);
        (self.directives[inside].iter()).map(|it| it.word(&self.source.text))
    }

    /// The positions of the items whose text holds this, if only in a comment or a longer word.
    pub fn items_holding(&self, part: &str) -> Vec<usize> {
        let (finder, text) = (memmem::Finder::new(part), self.source.text.as_bytes());
        let holds = |(_, item): &(usize, &Item)| {
            let tokens = &self.outline().entries[item.entry].tokens;
            let (first, last) = (self.lexemes[tokens.start], self.lexemes[tokens.end - 1]);
            (finder.find(&text[first.start as usize..last.end as usize])).is_some()
        };
        match finder.find(text) {
            Some(_) => Vec::from_iter(self.items().iter().enumerate().filter(holds).map(|it| it.0)),
            None => Vec::new(),
        }
    }

    /// The macro call on earlier lines that the item starts with, unless it is surely an attribute.
    pub fn lead(&self, item: &Item) -> Vec<&str> {
        let tokens = self.outline().entries[item.entry].tokens.clone();
        let (first, code) = (
            self.spelling(tokens.start),
            tokens.filter(|&at| self.lexemes[at].kind != Kind::Directive),
        );
        if !words::is_name(first) || words::is_leading_attribute(first) {
            return Vec::new();
        }
        let mut lead = Vec::new();
        for (word, opens_line) in code.map(|at| (self.spelling(at), self.lexemes[at].opens_line)) {
            match word {
                _ if opens_line
                    && words::is_among("typedef enum struct union static extern", word) =>
                {
                    return lead;
                }
                "{" | "=" => break,
                _ => lead.push(word),
            }
        }
        Vec::new()
    }

    /// Whether it is a branch such as `#if 0`, which not even C++ compiles.
    pub fn is_switched_off(&self, item: &Item) -> bool {
        let entry = &self.outline().entries[item.entry];
        entry.shape == Shape::Dead && {
            let branch = self.directives[self.directives_before(entry.tokens.start) - 1];
            let tests = [branch, self.directives[branch.opener as usize]];
            !tests
                .iter()
                .any(|it| it.operand(&self.source.text).contains("cplusplus"))
        }
    }

    /// Whether it is a directive inside another item.
    pub fn is_inner(&self, item: &Item) -> bool {
        matches!(self.outline().entries[item.entry].shape, Shape::Inner(_))
    }

    /// Whether code follows it with no line between.
    pub fn runs_on(&self, item: &Item) -> bool {
        let end = self.outline().entries[item.entry].tokens.end;
        end < self.lexemes.len() && self.line(end) <= self.line(end - 1) + 1
    }

    /// The item on one line.
    pub fn text(&self, item: &Item) -> String {
        self.written(self.outline().entries[item.entry].tokens.clone())
    }

    /// The macro of its include guard.
    pub(in crate::c) fn guard(&self) -> Option<&str> {
        let guard = self.directives.iter().find(|it| it.verb == Verb::Guard)?;
        let mut words = Lexer::words(guard.operand(&self.source.text));
        words.find(|it| words::is_name(it) && *it != "defined")
    }

    /// In bytes.
    pub fn size(&self) -> usize {
        self.source.text.len()
    }

    /// Each name that an `#if` or `#elif` tests, with the lines from there to the `#endif`.
    pub fn tests(&self) -> impl Iterator<Item = (&str, RangeInclusive<u32>)> {
        let line = |directive: &Directive| self.line(directive.token as usize);
        let mut ends = vec![u32::MAX; self.directives.len()];
        for end in self.directives.iter().filter(|it| it.verb == Verb::Endif) {
            ends[end.opener as usize] = line(end);
        }
        let is_test = |it: &&Directive| it.is_conditional() && it.verb != Verb::Endif;
        self.directives
            .iter()
            .filter(is_test)
            .flat_map(move |test| {
                let (operand, lines) = (
                    test.operand(&self.source.text),
                    line(test)..=ends[test.opener as usize],
                );
                let names = Lexer::line(operand).filter(|it| it.kind == Kind::Name);
                names.map(move |name| (name.text(operand), lines.clone()))
            })
    }

    /// Whether it names a function that hands back an entry of a table, as writable.
    pub fn may_search_tables(&self) -> bool {
        let text = &self.source.text;
        let find = || text.contains("bsearch") || text.contains("lfind");
        *self.searches_tables.get_or_init(find)
    }

    /// Whether a bracket outside all items closes nothing, so that a body may have ended too early.
    pub fn has_stray_bracket(&self) -> bool {
        self.outline().has_stray_bracket
    }

    pub(in crate::c) fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| Outline::new(self))
    }

    pub(in crate::c) fn spelling(&self, token: usize) -> &str {
        let lexeme = self.lexemes.get(token);
        lexeme.map_or("", |lexeme| lexeme.text(&self.source.text))
    }

    pub(in crate::c) fn line(&self, token: usize) -> u32 {
        self.source.line(self.lexemes[token].start)
    }

    /// How many directives come before `token`.
    pub(in crate::c) fn directives_before(&self, token: usize) -> usize {
        self.directives
            .partition_point(|directive| (directive.token as usize) < token)
    }

    pub(in crate::c) fn words(&self, tokens: Range<usize>) -> impl Iterator<Item = &str> {
        self.lexemes[tokens].iter().flat_map(|lexeme| {
            let text = lexeme.text(&self.source.text);
            let is_line = lexeme.kind == Kind::Directive;
            let line = is_line.then(|| Lexer::words(text)).into_iter().flatten();
            line.chain((!is_line).then_some(text))
        })
    }

    pub(super) fn written(&self, tokens: Range<usize>) -> String {
        let (first, last) = (self.lexemes[tokens.start], self.lexemes[tokens.end - 1]);
        self.source
            .display(one_line(self.source.slice(first.start, last.end)))
    }
}
