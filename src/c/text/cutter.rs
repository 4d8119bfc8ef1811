//! Finds where each top-level entry starts and ends, though `#if` branches may not match their brackets.

use std::ops::Range;

use super::outline::{Entry, Shape};
use super::{File, Kind, Verb};
use crate::c::words::{self, Class};

/// Tells a function's body from other braces, given the tokens outside brackets and the openers.
#[derive(Clone, Copy, Default)]
pub struct Head {
    assigned: bool,
    /// How many names have followed `struct`, `union` or `enum`.
    tag: Option<u8>,
    after_attribute: bool,
}

impl Head {
    /// Whether this token opens a function's body.
    pub fn feed(&mut self, kind: Kind, text: &str) -> bool {
        let after_attribute = std::mem::take(&mut self.after_attribute);
        match (kind, text) {
            (Kind::Name, _) => match words::class(text) {
                Class::Tag => self.tag = Some(0),
                Class::Attribute => self.after_attribute = true,
                _ => self.tag = self.tag.map(|names| names.saturating_add(1)),
            },
            (_, "{") => return self.tag.take().is_none() && !self.assigned,
            (_, "(") if !after_attribute && self.tag >= Some(2) => self.tag = None,
            (_, "*") => self.tag = None,
            (_, "=") => self.assigned = true,
            _ => {}
        }
        false
    }
}

#[derive(Clone, Copy, Default)]
struct State {
    depth: usize,
    head: Head,
    in_body: bool,
    is_done: bool,
}

struct Conditional {
    before: State,
    /// The state after the first live branch, which stands for them all.
    after: Option<State>,
    /// The entry in progress cannot end before this conditional does.
    pins: bool,
    is_live: bool,
    is_settled: bool,
}

struct Cutter<'f> {
    file: &'f File,
    entries: Vec<Entry>,
    start: Option<usize>,
    body: Option<usize>,
    is_tangled: bool,
    state: State,
    conditionals: Vec<Conditional>,
    /// Brackets did not match, so a `}` in the first column ends an entry.
    trusts_layout: bool,
    /// The entry in progress has an `#if`, whose branches may open more brackets than were counted.
    has_choice: bool,
    /// The blocks of `extern "C"` that are open.
    linkages: usize,
    has_stray_bracket: bool,
}

/// The entries, and whether a bracket between them closes nothing.
pub fn cut(file: &File) -> (Vec<Entry>, bool) {
    let mut cutter = Cutter::run(file, false);
    if cutter.state.depth > 0 || cutter.has_stray_bracket {
        cutter = Cutter::run(file, true);
    }
    cutter.finish(file.lexemes.len());
    (cutter.entries, cutter.has_stray_bracket)
}

impl Cutter<'_> {
    fn run(file: &File, trusts_layout: bool) -> Cutter<'_> {
        let mut cutter = Cutter {
            file,
            entries: Vec::new(),
            start: None,
            body: None,
            is_tangled: false,
            state: State::default(),
            conditionals: Vec::new(),
            trusts_layout,
            has_choice: false,
            linkages: 0,
            has_stray_bracket: false,
        };
        let (mut token, mut directive) = (0, 0);
        while let Some(lexeme) = file.lexemes.get(token) {
            if lexeme.kind == Kind::Directive {
                (token, directive) = cutter.directive(directive);
            } else {
                cutter.code(token, lexeme.kind);
                token += 1;
            }
        }
        cutter
    }

    fn push(&mut self, tokens: Range<usize>, shape: Shape, is_tangled: bool) {
        self.entries.push(Entry {
            tokens,
            shape,
            names: 0..0,
            is_tangled,
        });
    }

    fn finish(&mut self, end: usize) {
        let shape = self.body.take().map_or(Shape::Declaration, Shape::Function);
        if let Some(start) = self.start.take() {
            self.push(start..end, shape, self.is_tangled);
        }
        (self.is_tangled, self.has_choice) = (false, false);
        self.state = State::default();
        for conditional in self.conditionals.iter_mut().rev().take_while(|c| c.pins) {
            (conditional.before, conditional.after) = (State::default(), None);
            conditional.pins = false;
        }
    }

    fn finish_if_done(&mut self, end: usize) {
        if self.state.is_done && !self.conditionals.last().is_some_and(|c| c.pins) {
            self.finish(end);
        }
    }

    /// Returns the token and the directive to go on from.
    fn directive(&mut self, index: usize) -> (usize, usize) {
        let directive = self.file.directives[index];
        let token = directive.token as usize;
        match directive.verb {
            Verb::If | Verb::Guard => {
                self.has_choice |= self.start.is_some();
                self.conditionals.push(Conditional {
                    before: self.state,
                    after: None,
                    pins: self.start.is_some(),
                    is_live: true,
                    is_settled: false,
                });
                return self.branch(index);
            }
            Verb::Else => {
                self.end_branch();
                return self.branch(index);
            }
            Verb::Endif => {
                self.end_branch();
                let after = self.conditionals.pop().and_then(|c| c.after);
                self.state = after.unwrap_or(self.state);
                self.finish_if_done(token + 1);
            }
            _ if self.start.is_some() => {
                self.is_tangled |= directive.verb == Verb::Include;
                self.push(token..token + 1, Shape::Inner(index), false);
            }
            _ => self.push(token..token + 1, Shape::Directive(index), false),
        }
        (token + 1, index + 1)
    }

    fn end_branch(&mut self) {
        let (Some(conditional), Some(_)) = (self.conditionals.last_mut(), self.start) else {
            return;
        };
        self.is_tangled |= !conditional.pins || self.state.depth == 0;
        conditional.pins = true;
        if conditional.is_live {
            conditional.after.get_or_insert(self.state);
        }
        self.state = conditional.before;
    }

    /// A dead branch may hold anything, so its brackets do not count.
    fn branch(&mut self, index: usize) -> (usize, usize) {
        let directive = self.file.directives[index];
        let first = directive.token as usize + 1;
        let truth = directive.truth(&self.file.source.text);
        let conditional = self.conditionals.last_mut().expect("branches are linked");
        conditional.is_live = !conditional.is_settled && truth != Some(false);
        conditional.is_settled |= truth == Some(true);
        if conditional.is_live {
            return (first, index + 1);
        }
        let next = self.file.directives.get(directive.next as usize);
        let end = next.map_or(self.file.lexemes.len(), |next| next.token as usize);
        if self.start.is_none() && first < end {
            self.push(first..end, Shape::Dead, false);
        }
        (end, directive.next as usize)
    }

    fn code(&mut self, token: usize, kind: Kind) {
        if self.state.depth > 0 {
            match kind {
                Kind::Open => self.state.depth += 1,
                Kind::Close => self.close(token),
                _ => {}
            }
            return;
        }
        if self.state.is_done
            && self
                .conditionals
                .last()
                .is_some_and(|c| c.before.depth == 0)
        {
            self.finish(token);
        }
        let text = self.file.spelling(token);
        if self.start.is_none() {
            let parameters = (text == "{").then(|| self.take_old_style_head()).flatten();
            self.start = parameters.or(Some(token));
        }
        let is_linkage = text == "{" && token > 0 && self.file.spelling(token - 1) == "\"C\"";
        self.state.is_done = is_linkage || text == ";" || kind == Kind::Close;
        if !is_linkage && self.state.head.feed(kind, text) {
            self.state.in_body = true;
            self.body.get_or_insert(token);
        }
        match kind {
            Kind::Open if is_linkage => self.linkages += 1,
            Kind::Open => self.state.depth = 1,
            Kind::Close if self.linkages > 0 => self.linkages -= 1,
            Kind::Close => self.has_stray_bracket = true,
            Kind::Name if self.start == Some(token) => {
                self.state.is_done = self.is_lone_macro(token)
            }
            _ => {}
        }
        self.finish_if_done(token + 1);
    }

    fn close(&mut self, token: usize) {
        self.state.depth -= 1;
        let lexeme = self.file.lexemes[token];
        if self.trusts_layout {
            let source = &self.file.source;
            if source.slice(lexeme.start.saturating_sub(1), lexeme.end) == "\n}" {
                self.state.depth = 0;
            } else if self.state.depth == 0
                && self.has_choice
                && self.is_deeper_than_body(token)
                && self.is_closed_later(token)
            {
                self.state.depth = 1;
            }
        }
        if self.state.depth == 0 {
            self.state.is_done = self.state.in_body || self.ends_macro_call(token);
            self.finish_if_done(token + 1);
        }
    }

    /// Whether its line is indented further than the one on which the body opens.
    fn is_deeper_than_body(&self, token: usize) -> bool {
        let indent = |token: usize| self.file.source.indent(self.file.lexemes[token].start);
        self.body.is_some_and(|body| indent(token) > indent(body))
    }

    /// Whether the next brace in the first column closes a body. Some styles indent that brace.
    fn is_closed_later(&self, token: usize) -> bool {
        let rest = &self.file.source.text[self.file.lexemes[token].end as usize..];
        let mut firsts = rest.split('\n').skip(1).filter_map(|it| it.bytes().next());
        firsts.find(|it| b"{}".contains(it)) != Some(b'{')
    }

    fn blank_line_follows(&self, token: usize) -> bool {
        let (this, next) = (self.file.lexemes[token], self.file.lexemes[token + 1]);
        self.file
            .source
            .slice(this.end, next.start)
            .matches('\n')
            .nth(1)
            .is_some()
    }

    /// `BEGIN_DECLS`, which no semicolon ends.
    fn is_lone_macro(&self, token: usize) -> bool {
        let Some(next) = self.file.lexemes.get(token + 1) else {
            return true;
        };
        next.opens_line
            && words::is_capitals(self.file.spelling(token))
            && (next.kind == Kind::Directive
                || next.kind == Kind::Name && self.blank_line_follows(token))
    }

    /// `DEFINE_LIST(x)` or `static DEFINE_LIST(x)`, which no semicolon ends.
    fn ends_macro_call(&self, token: usize) -> bool {
        let (file, Some(start)) = (self.file, self.start) else {
            return false;
        };
        let Some(next) = file.lexemes.get(token + 1).filter(|next| next.opens_line) else {
            return false;
        };
        let name = start + usize::from(file.spelling(start) == "static");
        if file.spelling(name + 1) != "("
            || file.spelling(token) != ")"
            || words::class(file.spelling(name)) != Class::Plain
            || words::is_leading_attribute(file.spelling(name)) && !self.blank_line_follows(token)
        {
            return false;
        }
        let is_macro = words::is_capitals(file.spelling(name));
        let following = file.spelling(token + 1);
        match next.kind {
            Kind::Directive => {
                let code = (token + 1..file.lexemes.len())
                    .take(8)
                    .find(|&at| file.lexemes[at].kind != Kind::Directive);
                is_macro && code.is_none_or(|at| file.spelling(at) != "{")
            }
            Kind::Name if self.blank_line_follows(token) => true,
            Kind::Name if file.spelling(token + 2) == "(" => {
                words::is_capitals(following) || following == file.spelling(name)
            }
            // `LIST_HEAD(head, node)` may be the type of a variable on the next line.
            Kind::Name
                if !words::is_keyword(following)
                    && !words::is_capitals(following)
                    && matches!(file.spelling(token + 2), ";" | "=" | "[" | ",") =>
            {
                false
            }
            Kind::Name => is_macro && name == start,
            _ => false,
        }
    }

    /// Takes back the entries of `f(a, b) int a; int b;` when its body turns up.
    fn take_old_style_head(&mut self) -> Option<usize> {
        let is_declaration = |entry: &&Entry| entry.shape == Shape::Declaration;
        let recent = self
            .entries
            .iter()
            .rev()
            .take_while(is_declaration)
            .take(64);
        let is_head = |entry: &Entry| {
            let kind = |token: usize| self.file.lexemes[token].kind;
            let mut closers = entry
                .tokens
                .clone()
                .filter(|&token| self.file.spelling(token) == ")");
            closers.next().is_some_and(|close| {
                let ends_names = close > entry.tokens.start + 2
                    && kind(close - 1) == Kind::Name
                    && matches!(self.file.spelling(close - 2), "(" | ",");
                ends_names && close + 1 < entry.tokens.end && kind(close + 1) == Kind::Name
            })
        };
        let count = recent.into_iter().position(is_head)? + 1;
        let head = self.entries.drain(self.entries.len() - count..).next()?;
        Some(head.tokens.start)
    }
}
