//! Finds what a declaration declares, though any word in it may be a macro or a type from outside.

use smallvec::SmallVec;

use super::piece::{Node, Piece, Token, at};
use super::text::Kind;
use super::words::{self, Class};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Typedef,
    Variable,
    Function,
    Enumerator,
    Tag,
    /// A macro use that stands for the declarator or for the whole declaration.
    Call,
    /// A macro use that stands for a type or an enumerator, and may declare more.
    Maker,
    /// A lone word, which can only be a macro.
    Word,
}

/// Where the name is among the nodes of one declarator and its specifiers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spot {
    Name(usize),
    /// Inside these brackets: `(*name)`.
    Nested(usize),
    /// The macro use that starts here makes it: `TEST(name)`.
    Macro(usize),
    Abstract,
}

/// The node after the tag and the body of the `struct`, `union` or `enum` at `keyword`.
pub fn after_tag(nodes: &[Node], keyword: usize) -> usize {
    let mut index = keyword + 1;
    let mut tag_end = None;
    let mut names = 0;
    loop {
        let node = at(nodes, index);
        let has_arguments = at(nodes, index + 1).is("(");
        index += match node.class() {
            _ if node.is("{") => return index + 1,
            Some(Class::Attribute) => 2,
            None if node.is_attribute_list() => 1,
            Some(Class::Plain)
                if has_arguments && names == 0 && words::is_macro_like(node.text()) =>
            {
                tag_end = Some(index + 2);
                2
            }
            Some(Class::Plain) => {
                names += 1;
                tag_end.get_or_insert(index + 1);
                1
            }
            Some(Class::Type) if nodes[keyword].is("enum") => 1,
            None if node.is(":") && nodes[keyword].is("enum") => 1,
            _ => return tag_end.unwrap_or(keyword + 1),
        };
    }
}

/// `has_type` says that the specifiers came earlier, as they do after a comma.
pub fn locate(nodes: &[Node], mut has_type: bool) -> Spot {
    let mut words: SmallVec<[usize; 4]> = SmallVec::new();
    let mut index = 0;
    while let Some(&node) = nodes.get(index) {
        let next = at(nodes, index + 1);
        let follows_type = has_type || !words.is_empty();
        match node.class() {
            Some(Class::Plain)
                if is_old_style(nodes, index)
                    && (!words::is_macro_like(node.text()) || declares_parameter(nodes, index))
                    && !words.iter().any(|&word| takes_parameters(nodes, word)) =>
            {
                return Spot::Name(index);
            }
            Some(Class::Plain) => words.push(index),
            Some(Class::Attribute) => index += usize::from(next.is("(")),
            Some(Class::Statement | Class::Measure) => return Spot::Abstract,
            Some(Class::Storage | Class::Qualifier) if !(node.is("_Atomic") && next.is("(")) => {}
            Some(_) if has_type && words.iter().any(|&word| takes_parameters(nodes, word)) => break,
            Some(class) => {
                (has_type, words) = (true, SmallVec::new());
                match class {
                    Class::Tag => index = after_tag(nodes, index) - 1,
                    Class::Type => {}
                    _ => index += 1,
                }
            }
            None if node.is("*") => (has_type, words) = (true, SmallVec::new()),
            None if node.is("(") && follows_type && is_nested(nodes, index, has_type, &words) => {
                return Spot::Nested(index);
            }
            None if node.is("(") || node.is_a(Kind::String) || node.is_attribute_list() => {}
            None => break,
        }
        index += 1;
    }
    match words[..] {
        [word] if packs_record(nodes, word) => Spot::Abstract,
        _ => choose(nodes, &words, has_type),
    }
}

/// The last word of `struct tag { .. } __packed`.
fn packs_record(nodes: &[Node], word: usize) -> bool {
    let (text, is_last) = (
        nodes[word].text(),
        matches!(at(nodes, word + 1).text(), "" | ";"),
    );
    matches!(nodes[..word], [keyword, _, body] if keyword.class() == Some(Class::Tag) && body.is("{"))
        && is_last
        && words::is_macro_like(text)
        && (text.trim_matches('_').to_lowercase().ends_with("packed")
            || text == "PACK_STRUCT_STRUCT")
}

fn is_nested(nodes: &[Node], index: usize, has_type: bool, words: &[usize]) -> bool {
    let inside = nodes[index].inside();
    let is_suffixed = matches!(at(nodes, index + 1).text(), "(" | "[");
    let follows_word = index > 0 && words.last() == Some(&(index - 1));
    match inside.first().map_or("", Piece::text) {
        "*" => true,
        "(" => !follows_word || is_suffixed,
        first if words::class(first) == Class::Attribute => is_suffixed,
        _ if (is_suffixed || has_type && words.is_empty()) && holds_marked_name(nodes[index]) => {
            true
        }
        first if words::class(first) != Class::Plain || first.is_empty() => false,
        _ if inside.get(1).is_some_and(|second| second.text() == "*") => is_suffixed,
        _ if !follows_word => {
            let is_function = has_type && wraps_declarator(nodes[index]);
            words.is_empty() && (inside.len() == 1 || is_suffixed || is_function)
        }
        _ => {
            let (text, marks) = (|at: usize| nodes[at].text(), &words[..words.len() - 1]);
            let is_only_type = marks.iter().all(|&it| words::is_decoration(text(it)))
                && (marks.is_empty() || !words::is_macro_like(text(index - 1)));
            is_suffixed && !has_type && is_only_type
        }
    }
}

/// `(WINAPI name)` or `(WINAPI *name)`, where the configuration may choose the calling convention.
fn holds_marked_name(brackets: Node) -> bool {
    let is_mark = |it: &Node| match it.choice() {
        Some(choice) => !choice.has(&|node| node.is(",") || node.class() == Some(Class::Type)),
        None => it.is_name() && words::is_decoration(it.text()),
    };
    let children = brackets.children();
    let (marks, rest) = children.split_at(children.iter().take_while(|it| is_mark(it)).count());
    let rest = &rest[usize::from(at(rest, 0).is("*"))..];
    !marks.is_empty() && matches!(rest, [name] if name.is_name())
}

/// Whether brackets follow the word that could hold parameters, as `(1, 2)` could not.
fn takes_parameters(nodes: &[Node], word: usize) -> bool {
    let brackets = at(nodes, word + 1);
    let first = brackets.inside().first().and_then(Piece::token);
    brackets.is("(")
        && first.is_none_or(|first| {
            matches!(first.text, "..." | "[")
                || first.kind == Kind::Name && words::class(first.text) != Class::Measure
        })
}

fn choose(nodes: &[Node], words: &[usize], has_type: bool) -> Spot {
    let text = |word: usize| nodes[word].text();
    let mut candidates = words;
    if !has_type {
        // The first word that can be a type is not the name.
        let holds_type = |word: usize| {
            takes_parameters(nodes, word)
                && !words::is_harmless(text(word))
                && words.last() != Some(&word)
        };
        let first = words.iter().position(|&word| {
            !words::is_decoration(text(word))
                || holds_type(word)
                    && words
                        .iter()
                        .filter(|&&other| other > word && !words::is_macro_like(text(other)))
                        .count()
                        == 1
        });
        let first = first.unwrap_or(0);
        let is_called = |&word: &usize| at(nodes, word + 1).is("(");
        match &words[first.min(words.len())..] {
            [word] if is_called(word) => return untyped(nodes, *word),
            [word, rest @ ..]
                if is_called(word)
                    && !words::is_macro_like(text(*word))
                    && takes_parameters(nodes, *word)
                    && (is_old_style(nodes, *word)
                        || rest.iter().all(|&other| words::is_macro_like(text(other)))) =>
            {
                return untyped(nodes, *word);
            }
            [_] if first > 0 && !words::is_type_like(text(words[first])) => {
                return Spot::Name(words[first]);
            }
            rest => candidates = rest.get(1..).unwrap_or_default(),
        }
    }
    if candidates.len() > 1
        || candidates
            .first()
            .is_some_and(|&word| at(nodes, word + 1).is("("))
    {
        let rank = |&&word: &&usize| {
            let is_function = takes_parameters(nodes, word);
            let is_possible = is_function || !at(nodes, word + 1).is("(");
            let is_later_function = |&it: &usize| {
                it > word && takes_parameters(nodes, it) && !words::is_macro_like(text(it))
            };
            let is_marker =
                || nodes[word + 1].inside().is_empty() && candidates.iter().any(is_later_function);
            let is_likely = is_function && !is_name_list(nodes[word + 1]) && !is_marker();
            // In `T marker(tag) name(PARAMETERS)`, the marker comes first.
            let order = if is_likely { usize::MAX - word } else { word };
            (
                is_possible,
                !words::is_decoration(text(word)),
                // In `ALIGN16 uint8_t KEY`, the first word was no type after all.
                has_type
                    || !words::is_macro_like(text(words[0]))
                    || !words::is_type_like(text(word)),
                // Nor is it in `IMPORT extern Handle KEY`.
                has_type || word == 0 || !nodes[word - 1].is("extern"),
                is_likely,
                !words::is_macro_like(text(word)),
                !text(word).starts_with("__"),
                order,
            )
        };
        let best = *candidates
            .iter()
            .max_by_key(rank)
            .expect("there is a candidate");
        let is_made = at(nodes, best + 1).is("(")
            && (!takes_parameters(nodes, best)
                || text(best).starts_with("__") && wraps_declarator(nodes[best + 1])
                || matches!(at(nodes, best + 2).text(), "(" | "[")
                || words::is_capitals(text(best)) && wraps_variables(nodes[best + 1]));
        return if is_made {
            Spot::Macro(best)
        } else {
            Spot::Name(best)
        };
    }
    candidates
        .first()
        .map_or(Spot::Abstract, |&word| Spot::Name(word))
}

/// `word(...)` with no type: a macro use, or an old function that returns `int`.
fn untyped(nodes: &[Node], word: usize) -> Spot {
    let name = nodes[word].text();
    let brackets = nodes[word + 1];

    let inside = brackets.children();
    let is_typed =
        !at(&inside, 0).is_name() || at(&inside, 1).is_a(Kind::Name) || at(&inside, 1).is("*");
    if !words::is_capitals(name) && (is_old_style(nodes, word) || is_typed || name == "main") {
        Spot::Name(word)
    } else {
        Spot::Macro(word)
    }
}

/// `word(a, b) int a`.
fn is_old_style(nodes: &[Node], word: usize) -> bool {
    let brackets = at(nodes, word + 1);
    brackets.is("(") && is_name_list(brackets) && at(nodes, word + 2).is_a(Kind::Name) && {
        let is_parameter = |node: &Node| {
            brackets
                .inside()
                .iter()
                .any(|name| node.is(name.text()) && node.is_name())
        };
        nodes[word + 2..].iter().take(8).any(|node| {
            is_parameter(node) || node.is("(") && node.children().iter().any(is_parameter)
        })
    }
}

/// `__word(a, b) T *a`, which no macro for an attribute is.
fn declares_parameter(nodes: &[Node], word: usize) -> bool {
    let is_parameter = |last: &Node| nodes[word + 1].inside().iter().any(|it| last.is(it.text()));
    let first = nodes[word + 2..].split(|it| it.is(";")).next();
    !words::is_capitals(nodes[word].text())
        && first.is_some_and(|it| it.len() > 1 && it.last().is_some_and(is_parameter))
}

/// `(name(...))`, as a macro that wraps a whole declarator takes it.
fn wraps_declarator(brackets: Node) -> bool {
    matches!(brackets.children()[..], [name, parameters] if name.is_name() && !words::is_capitals(name.text()) && parameters.is("("))
}

/// `(a, b)` or `(table[8])`.
fn wraps_variables(brackets: Node) -> bool {
    let is_sized = |it: Node| it.is("[") && !it.inside().is_empty();
    is_name_list(brackets)
        || matches!(brackets.children()[..], [name, bound, ..] if name.is_name() && is_sized(bound))
}

/// `(a, b)`.
pub fn is_name_list(brackets: Node) -> bool {
    let is_in_place = |(index, piece): (usize, &Piece)| match index % 2 {
        0 => Node(std::slice::from_ref(piece)).is_name(),
        _ => piece.text() == ",",
    };
    brackets.inside().len() % 2 == 1 && brackets.inside().iter().enumerate().all(is_in_place)
}

/// The name of one declarator, and whether it is a variable, a function or made by a macro.
pub fn name_of<'a>(nodes: &[Node<'_, 'a>], has_type: bool) -> Option<(Token<'a>, Role)> {
    let (mut nested, mut nodes, mut has_type) = (Vec::new(), nodes, has_type);
    let mut is_called = false;
    // No real declarator nests deeper, and each level scans all that it holds.
    for _ in 0..32 {
        match locate(nodes, has_type) {
            Spot::Name(index) => {
                let is_function = at(nodes, index + 1).is("(") || is_called && nodes.len() == 1;
                return Some((
                    *nodes[index].token()?,
                    if is_function {
                        Role::Function
                    } else {
                        Role::Variable
                    },
                ));
            }
            Spot::Macro(index) => return Some((*nodes[index].token()?, Role::Call)),
            Spot::Nested(index) => {
                is_called = at(nodes, index + 1).is("(");
                let mut children = nodes[index].children();
                if holds_marked_name(nodes[index]) {
                    children.retain(|it| it.choice().is_none());
                }
                nested = children;
                (nodes, has_type) = (&nested, true);
            }
            Spot::Abstract => break,
        }
    }
    drop(nested);
    None
}

/// Reports each name that a declaration, or the head of a function definition, declares.
pub fn declared<'a>(
    nodes: &[Node<'_, 'a>],
    is_definition: bool,
    found: &mut impl FnMut(Token<'a>, Role),
) {
    let is_typedef = nodes.iter().any(|node| node.is("typedef"));
    let declarators = nodes.split(|node| matches!(node.text(), "," | ";"));
    for (index, declarator) in declarators
        .take(if is_definition { 1 } else { usize::MAX })
        .enumerate()
    {
        let end = declarator.iter().position(|node| node.is("="));
        let declarator = &declarator[..end.unwrap_or(declarator.len())];
        let name = name_of(declarator, index > 0);
        match name {
            Some((token, Role::Variable | Role::Function)) if is_typedef => {
                found(token, Role::Typedef)
            }
            Some((token, role)) => found(token, role),
            None => {}
        }
        let first = declarator
            .iter()
            .position(|node| !matches!(node.class(), Some(Class::Storage | Class::Qualifier)));
        let first = first.filter(|&first| index == 0 && declarator[first].is_name());
        if let Some((first, &token)) =
            first.and_then(|first| Some((first, declarator[first].token()?)))
        {
            match name {
                None => found(token, Role::Word),
                Some((name, _))
                    if name.text != token.text && takes_parameters(declarator, first) =>
                {
                    found(token, Role::Maker)
                }
                Some(_) => {}
            }
        }
    }
    tags(nodes, 0, found);
}

/// Reports the tags and enumerators, also those inside the bodies of structures.
fn tags<'a>(nodes: &[Node<'_, 'a>], depth: usize, found: &mut impl FnMut(Token<'a>, Role)) {
    for (index, node) in nodes.iter().enumerate() {
        for branch in node.choice().iter().flat_map(|choice| choice.branches()) {
            tags(&super::piece::nodes(branch), depth, found);
        }
        if !matches!(node.text(), "struct" | "union" | "enum") {
            continue;
        }
        let end = after_tag(nodes, index);
        let body = at(nodes, end - 1);
        if !body.is("{") {
            continue;
        }
        if let Some(&tag) =
            tag_of(&nodes[index + 1..end - 1]).and_then(|tag| nodes[index + 1 + tag].token())
        {
            found(tag, Role::Tag);
        }
        if node.is("enum") {
            enumerators(&body.children(), true, found);
        } else if depth < 64
            && body
                .inside()
                .iter()
                .any(|piece| matches!(piece.text(), "{" | ""))
        {
            tags(&body.children(), depth + 1, found);
        }
    }
}

/// Which of the nodes between `struct` and `{` is the tag.
pub fn tag_of(nodes: &[Node]) -> Option<usize> {
    let before_type = (0..nodes.len()).take_while(|&index| !nodes[index].is(":"));
    let names = before_type.filter(|&index| nodes[index].is_name());
    names
        .filter(|&index| {
            !words::is_decoration(nodes[index].text()) || !words::is_macro_like(nodes[index].text())
        })
        .max_by_key(|&index| {
            (
                !at(nodes, index + 1).is("("),
                !words::is_macro_like(nodes[index].text()),
            )
        })
}

/// Returns whether an enumerator may start after `nodes`.
fn enumerators<'a>(
    nodes: &[Node<'_, 'a>],
    mut at_start: bool,
    found: &mut impl FnMut(Token<'a>, Role),
) -> bool {
    for (index, node) in nodes.iter().enumerate() {
        if let Some(choice) = node.choice() {
            let ends = choice
                .branches()
                .map(|branch| enumerators(&super::piece::nodes(branch), at_start, found));
            at_start = ends[0] || ends[1];
            continue;
        }
        // Where `#if` lines are left out, one enumerator can follow another with no comma.
        let follows_operand = index > 0 && !nodes[index - 1].is_a(Kind::Punctuator);
        if let Some(&token) = node
            .token()
            .filter(|token| node.is_name() && (at_start || follows_operand && token.opens_line))
        {
            found(
                token,
                if at(nodes, index + 1).is("(") {
                    Role::Maker
                } else {
                    Role::Enumerator
                },
            );
        }
        at_start = node.is(",");
    }
    at_start
}
