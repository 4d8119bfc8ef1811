//! Macro expansion over choices.
//!
//! A name with several meanings becomes a choice between them, and each branch is expanded alone.
//! A branch takes in what follows the choice only as far as a macro's arguments reach, so choices
//! that do not depend on each other never multiply.

use std::rc::Rc;

use super::checks::Checks;
use super::definition::Definition;
use super::meaning::{Lookup, Meaning};
use super::substitute::Call;
use super::{Failure, Reader, optional};
use crate::c::piece::{Binding, Choice, Fork, Node, Piece, Token, may_start, nodes};
use crate::c::text::Kind;
use crate::c::vocabulary::Vocabulary;
use crate::c::{Condition, hash};
use crate::limits::Limit;

/// What an expansion would have read next, had its input gone on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Wants {
    Nothing,
    Arguments,
    ClosingBracket,
}

struct Stream<'a> {
    /// Last first.
    input: Vec<Piece<'a>>,
    output: Vec<Piece<'a>>,
    wants: Wants,
}

impl<'a> Stream<'a> {
    fn unread(&mut self, pieces: &[Piece<'a>]) {
        self.input.extend(pieces.iter().rev().cloned());
    }

    fn may_open(&self) -> bool {
        let is_open = |node: Node| node.is("(") || node.is_end();
        match self.input.last() {
            Some(Piece::Choice(choice)) => choice
                .branches()
                .iter()
                .any(|branch| may_start(&nodes(branch), &is_open)),
            next => next.is_some_and(|next| next.text() == "("),
        }
    }

    fn is_in_pragma(&self) -> bool {
        matches!(&self.output[..], [.., word, open] if open.text() == "(" && word.text() == "_Pragma")
    }

    /// Moves input to `taken` until `depth` brackets have closed.
    fn take(&mut self, mut depth: isize, taken: &mut Vec<Piece<'a>>) {
        while let Some(piece) = self.input.pop() {
            depth += isize::from(piece.text() == "(") - isize::from(piece.text() == ")");
            taken.push(piece);
            if depth <= 0 {
                break;
            }
        }
    }
}

impl<'a> Reader<'a> {
    pub(super) fn expand(&mut self, pieces: Vec<Piece<'a>>) -> Result<Vec<Piece<'a>>, Failure> {
        Ok(self.run(pieces)?.output)
    }

    fn run(&mut self, mut input: Vec<Piece<'a>>) -> Result<Stream<'a>, Failure> {
        input.reverse();
        let output = Vec::with_capacity(input.len());
        let mut stream = Stream {
            input,
            output,
            wants: Wants::Nothing,
        };
        while let Some(piece) = stream.input.pop() {
            match piece {
                Piece::Token(token) if token.kind == Kind::Name => self.name(token, &mut stream)?,
                Piece::Token(token) if token.kind == Kind::String && stream.is_in_pragma() => {
                    let text = self.pragma(token.text.trim_matches('"'), token.time)?;
                    let text = self.arena.alloc_str(&format!("\"{text}\""));
                    stream.output.push(Piece::Token(Token { text, ..token }));
                }
                Piece::Token(_) => stream.output.push(piece),
                Piece::Choice(choice) => match self.context.decide(&choice.fork.condition) {
                    Some(holds) => stream.unread(choice.branch(holds)),
                    None => self.both_ways(&choice, &mut stream)?,
                },
            }
        }
        Ok(stream)
    }

    fn both_ways(&mut self, choice: &Choice<'a>, stream: &mut Stream<'a>) -> Result<(), Failure> {
        let mut taken = Vec::new();
        loop {
            let yes = self.one_way(choice, true, &taken)?;
            let no = self.one_way(choice, false, &taken)?;
            match yes.wants.max(no.wants) {
                wants if stream.input.is_empty() => stream.wants = stream.wants.max(wants),
                Wants::Arguments if stream.may_open() => {
                    stream.take(0, &mut taken);
                    continue;
                }
                Wants::ClosingBracket => {
                    stream.take(1, &mut taken);
                    continue;
                }
                _ => {}
            }
            stream
                .output
                .push(Piece::choice(choice.fork.clone(), yes.output, no.output));
            return Ok(());
        }
    }

    fn one_way(
        &mut self,
        choice: &Choice<'a>,
        holds: bool,
        taken: &[Piece<'a>],
    ) -> Result<Stream<'a>, Failure> {
        let input = [choice.branch(holds), taken].concat();
        self.spend(1 + taken.len())?;
        self.under(&choice.fork, holds, |reader| {
            if let Some(in_full) = &choice.fork.in_full {
                reader.context.assume(&if holds {
                    in_full.clone()
                } else {
                    in_full.negated()
                });
            }
            reader.run(input)
        })
    }

    fn name(&mut self, mut token: Token<'a>, stream: &mut Stream<'a>) -> Result<(), Failure> {
        let meaning = match token.binding {
            Binding::Never | Binding::Outside => Meaning::Outside,
            Binding::To(_) if self.is_expanding(&token)? => Meaning::Outside,
            Binding::To(event) => Meaning::Macro(event),
            Binding::Open if self.in_test && token.text == "defined" => {
                return self.defined(token, stream);
            }
            Binding::Open => match self.table.look_up(self.asked(token.text), token.time) {
                Lookup::One(meaning @ (Meaning::Outside | Meaning::Undefined)) => meaning,
                _ if self.is_expanding(&token)? => {
                    token.binding = Binding::Never;
                    Meaning::Outside
                }
                Lookup::One(meaning) => meaning,
                Lookup::Several(meanings) => {
                    if let Some(usual) = self
                        .table
                        .standard(token.text, &meanings)
                        .filter(|_| !self.in_test)
                    {
                        let kind = if usual == token.text {
                            Kind::Name
                        } else {
                            Kind::Number
                        };
                        let token = Token {
                            binding: Binding::Never,
                            ..token.spelled(kind, usual)
                        };
                        stream.output.push(Piece::Token(Token {
                            from_body: token.from_body || kind == Kind::Number,
                            ..token
                        }));
                        return Ok(());
                    }
                    let alternatives = self.alternatives(token, &meanings)?;
                    stream.unread(&alternatives);
                    return Ok(());
                }
            },
        };
        match meaning {
            Meaning::Macro(event) => return self.invoke(token, event, stream),
            Meaning::Outside
                if let Some(condition) = optional::condition(token.text)
                    && !self.in_test
                    && let Some(text) = optional::take_fragment(
                        &condition,
                        &mut stream.input,
                        stream.output.last(),
                    ) =>
            {
                let choice = self.choose(&condition, text, Vec::new());
                stream.unread(&choice);
            }
            _ => stream.output.push(Piece::Token(self.bind(token, meaning))),
        }
        Ok(())
    }

    /// The hash of a name that is about to be looked up.
    pub(super) fn asked(&self, name: &str) -> u64 {
        let name = hash::of(name);
        self.questions.inspect(|it| it.note_macro(name));
        name
    }

    fn is_expanding(&mut self, token: &Token) -> Result<bool, Failure> {
        let (mut expansion, mut depth) = (token.expansion, 0);
        while let Some(index) = expansion.checked_sub(1) {
            let (name, outer) = self.expansions[index as usize];
            if name == token.text {
                return Ok(true);
            }
            (expansion, depth) = (outer, depth + 1);
        }
        self.check_depth(depth).map(|()| false)
    }

    fn bind(&self, token: Token<'a>, meaning: Meaning) -> Token<'a> {
        match meaning {
            Meaning::Macro(event) => Token {
                binding: Binding::To(event),
                ..token
            },
            Meaning::Undefined if self.in_test => token.spelled(Kind::Number, "0"),
            Meaning::Outside if matches!(token.binding, Binding::Open | Binding::Outside) => {
                Token {
                    binding: Binding::Outside,
                    ..token
                }
            }
            _ => Token {
                binding: Binding::Never,
                ..token
            },
        }
    }

    /// A choice between the token's meanings, as far as the context leaves it open.
    fn alternatives(
        &mut self,
        token: Token<'a>,
        meanings: &[(Condition, Meaning)],
    ) -> Result<Vec<Piece<'a>>, Failure> {
        let mut open = Vec::new();
        let mut last = Meaning::Outside;
        for (condition, meaning) in meanings {
            match self.context.decide(condition) {
                Some(false) => {}
                None => open.push((condition, *meaning)),
                Some(true) => {
                    last = *meaning;
                    break;
                }
            }
        }
        self.spend(meanings.len())?;
        self.table
            .options
            .limits
            .check(Limit::Configurations, open.len())?;
        let mut pieces = vec![Piece::Token(self.bind(token, last))];
        for (condition, meaning) in open.into_iter().rev() {
            let mut fork = self.fork(self.context.without_facts(condition));
            if fork.condition.is_long() {
                fork.condition = condition
                    .clone()
                    .at_most(0, || self.describe(token.text, meaning));
                fork.in_full = Some(condition.clone());
            }
            pieces = vec![Piece::choice(
                fork,
                vec![Piece::Token(self.bind(token, meaning))],
                pieces,
            )];
        }
        Ok(pieces)
    }

    fn describe(&self, name: &str, meaning: Meaning) -> String {
        let Meaning::Macro(event) = meaning else {
            return format!("!defined({name})");
        };
        format!("{name} as in {}", self.table.place(event))
    }

    fn defined(&mut self, token: Token<'a>, stream: &mut Stream<'a>) -> Result<(), Failure> {
        let mut operand = Vec::new();
        stream.take(0, &mut operand);
        let ([name] | [_, name, _]) = &operand[..] else {
            return Err(Failure::new("`defined` takes one name", None));
        };
        let Some(name) = name.token() else {
            return Err(Failure::new("`defined` takes one name", None));
        };
        let condition = self.table.defined(name.text, token.time, &mut self.context);
        let [yes, no] =
            ["1", "0"].map(|digit| vec![Piece::Token(token.spelled(Kind::Number, digit))]);
        stream.output.extend(self.choose(&condition, yes, no));
        Ok(())
    }

    fn invoke(
        &mut self,
        name: Token<'a>,
        event: u32,
        stream: &mut Stream<'a>,
    ) -> Result<(), Failure> {
        let definition = self.definition(event, name.time);
        let name = Token {
            binding: Binding::To(event),
            ..name
        };
        let mut written = Vec::new();
        if definition.parameters.is_some() {
            let options = &self.table.options;
            let jumps = || {
                self.questions.inspect(|it| it.note_other());
                let words = Vocabulary::new(self.table, [name.text].into_iter());
                let has = |any: &[&str]| any.iter().any(|it| words.can_make(it));
                has(&["return", "goto"])
                    || has(&["break", "continue"]) && !has(&["for", "while", "switch"])
            };
            let is_kept = (self.keeps_ignored && options.ignore.matches(name.text) && !jumps())
                || (self.keeps_watched && options.is_ruled(name.text));
            if is_kept || !stream.may_open() {
                if stream.input.is_empty() && !is_kept {
                    stream.wants = stream.wants.max(Wants::Arguments);
                }
                stream.output.push(Piece::Token(name));
                return Ok(());
            }
            let obstacle = self.collect(stream, &mut written)?;
            if obstacle.is_some() || written.is_empty() {
                stream.unread(&written);
                return self.retry(name, obstacle, stream);
            }
            if written
                .iter()
                .map(|piece| isize::from(piece.text() == "(") - isize::from(piece.text() == ")"))
                .sum::<isize>()
                > 0
            {
                stream.wants = Wants::ClosingBracket;
                stream.output.push(Piece::Token(name));
                stream.output.extend(written);
                return Ok(());
            }
        }
        match Call::new(name, &definition, &written) {
            // With the wrong number of arguments this configuration does not compile.
            None => {
                stream.output.push(Piece::Token(Token {
                    binding: Binding::Never,
                    ..name
                }));
                stream.unread(&written);
            }
            Some(call) => match self.substitute(call)? {
                Ok(replacement) => stream.input.extend(replacement.into_iter().rev()),
                Err(fork) => {
                    stream.unread(&written);
                    self.retry(name, Some(fork), stream)?;
                }
            },
        }
        Ok(())
    }

    fn definition(&mut self, event: u32, time: u32) -> Rc<Definition<'a>> {
        let parse = || {
            let line = self.table.operand(event);
            let mut definition = Definition::parse(line);
            let mut checks = Checks {
                table: self.table,
                time,
                is_diagnostic: self.is_diagnostic,
                known: Default::default(),
            };
            if line.contains("__builtin_constant_p") {
                self.questions.inspect(|it| it.note_other());
                if let Some(block) = checks.find(&definition) {
                    definition.body.drain(block);
                }
            }
            Rc::new(definition)
        };
        self.definitions.entry(event).or_insert_with(parse).clone()
    }

    /// Puts a macro's name back, to be read again on each side of the choice that stood in its way.
    fn retry(
        &mut self,
        name: Token<'a>,
        obstacle: Option<Fork>,
        stream: &mut Stream<'a>,
    ) -> Result<(), Failure> {
        let name = Piece::Token(name);
        stream.input.push(match obstacle {
            Some(fork) => {
                self.count_split(&fork)?;
                Piece::choice(fork, vec![name.clone()], vec![name])
            }
            None => name,
        });
        Ok(())
    }

    /// Reads a macro's brackets, up to a choice that changes where its arguments end.
    fn collect(
        &mut self,
        stream: &mut Stream<'a>,
        written: &mut Vec<Piece<'a>>,
    ) -> Result<Option<Fork>, Failure> {
        let mut depth = 0;
        while let Some(piece) = stream.input.pop() {
            if let Piece::Choice(choice) = &piece {
                if let Some(holds) = self.context.decide(&choice.fork.condition) {
                    stream.unread(choice.branch(holds));
                    if depth == 0 {
                        break;
                    }
                    continue;
                }
                if depth == 0
                    || !choice
                        .branches()
                        .iter()
                        .all(|branch| stays_in_argument(branch, depth > 1))
                {
                    let fork = choice.fork.clone();
                    stream.input.push(piece);
                    return Ok(Some(fork));
                }
            }
            depth += isize::from(piece.text() == "(") - isize::from(piece.text() == ")");
            written.push(piece);
            if depth == 0 {
                break;
            }
        }
        self.spend(written.len()).map(|()| None)
    }
}

fn stays_in_argument(pieces: &[Piece], allows_commas: bool) -> bool {
    let mut depth = 0;
    let stays = |piece: &Piece| match piece {
        Piece::Choice(choice) => choice
            .branches()
            .iter()
            .all(|branch| stays_in_argument(branch, allows_commas || depth > 0)),
        Piece::Token(token) => {
            depth += isize::from(token.text == "(") - isize::from(token.text == ")");
            depth >= 0 && (token.text != "," || allows_commas || depth > 0)
        }
    };
    pieces.iter().all(stays) && depth == 0
}
