//! Takes runs of unexpanded tokens apart, to word a change and to guess where it may show.

use crate::pair::{Pair, Side};

pub fn is_word(token: &str) -> bool {
    let is_part = |c: char| c.is_alphanumeric() || c == '_' || c == '$';
    token.starts_with(|c: char| !c.is_ascii_digit()) && token.chars().all(is_part)
}

/// Cuts text that is not lexed at each character that no name has. Some pieces are empty.
pub fn words_in(text: &str) -> impl Iterator<Item = &str> {
    text.split(|it: char| !it.is_alphanumeric() && it != '_')
}

pub fn nesting(token: &str) -> isize {
    match token {
        "(" | "[" | "{" => 1,
        ")" | "]" | "}" => -1,
        _ => 0,
    }
}

/// The token before the innermost bracket that is open at the end.
pub fn callee_around<'t>(tokens: &[&'t str]) -> Option<&'t str> {
    let mut depth = 0;
    let open = tokens.iter().rposition(|it| {
        depth += nesting(it);
        depth > 0
    });
    tokens[..open?].last().copied()
}

/// Splits at each `separator` outside brackets, and leaves out empty pieces.
pub fn split<'a, 't>(tokens: &'a [&'t str], separator: &str) -> Vec<&'a [&'t str]> {
    let mut depth = 0;
    let pieces = tokens.split(|token| {
        depth += nesting(token);
        depth == 0 && *token == separator
    });
    pieces.filter(|piece| !piece.is_empty()).collect()
}

/// What stands before, between and after the outermost braces.
pub struct Braced<'a, 't> {
    pub head: &'a [&'t str],
    pub body: &'a [&'t str],
    pub tail: &'a [&'t str],
}

pub fn braced<'a, 't>(tokens: &'a [&'t str]) -> Option<Braced<'a, 't>> {
    let open = tokens.iter().position(|token| *token == "{")?;
    let close = tokens.iter().rposition(|token| *token == "}")?;
    Some(Braced {
        head: &tokens[..open],
        body: tokens.get(open + 1..close)?,
        tail: &tokens[close + 1..],
    })
}

/// The member declarations of a struct's body, with those of nested structs in line.
pub fn members<'a, 't>(body: &'a [&'t str]) -> Vec<&'a [&'t str]> {
    let pieces = body.split(|token| matches!(*token, ";" | "{" | "}"));
    pieces.filter(|piece| !piece.is_empty()).collect()
}

/// The names that a member declaration declares: `int a[4], (*b)(int c)` gives `a` and `b`.
pub fn member_names<'t>(member: &[&'t str]) -> Vec<&'t str> {
    let name = |part: &[&'t str]| {
        let pointer = part.windows(2).position(|pair| pair == ["(", "*"]);
        let part = &part[pointer.map_or(0, |at| at + 1)..];
        let ends = |token: &&str| matches!(*token, "[" | ":" | "=" | ")" | "__attribute__");
        let before_end = &part[..part.iter().position(ends).unwrap_or(part.len())];
        let last = part
            .last()
            .filter(|it| before_end.contains(&"(") && is_word(it));
        let name = last.or_else(|| before_end.iter().rfind(|it| is_word(it)));
        name.copied()
    };
    split(member, ",").into_iter().filter_map(name).collect()
}

/// The tokens as readable C.
pub fn spell(tokens: &[&str]) -> String {
    let mut text = String::new();
    let (mut previous, mut opens) = ("(", true);
    for &token in tokens {
        let ends_operand =
            !previous.ends_with(|c: char| c.is_ascii_punctuation() && !"_)]\"'".contains(c));
        let is_call = matches!(token, "(" | "[")
            && is_word(previous)
            && !matches!(previous, "if" | "while" | "for");
        let closes = matches!(token, ")" | "]" | "}" | "," | ";" | "->");
        if !(is_call || opens || closes || token == "." && ends_operand) {
            text.push(' ');
        }
        text.push_str(token);
        opens = matches!(token, "(" | "[" | "{" | "." | "->" | "!" | "~" | "#")
            || matches!(token, "-" | "&" | "*") && !ends_operand;
        previous = token;
    }
    text
}

/// `old is now new`. Long texts keep only their start and the part that differs.
pub fn contrast(texts: Pair<&str>) -> String {
    const WHOLE: usize = 60;
    const START: usize = 24;
    const CONTEXT: usize = 12;
    let letters = texts.map(|text| Vec::from_iter(text.chars()));
    let (old, new) = (&letters.old, &letters.new);
    let before = old
        .iter()
        .zip(new)
        .take_while(|(old, new)| old == new)
        .count();
    let ends = old[before..].iter().rev().zip(new[before..].iter().rev());
    let after = ends.take_while(|(old, new)| old == new).count();
    let is_long = old.len().max(new.len()) > WHOLE;
    let part = |side: Side| {
        let all = &letters[side];
        let from = if is_long && before > START + 2 * CONTEXT {
            before - CONTEXT
        } else {
            0
        };
        let to = if is_long && after > 2 * CONTEXT {
            all.len() - after + CONTEXT
        } else {
            all.len()
        };
        let start = match (from, side) {
            (0, _) => String::new(),
            (_, Side::Old) => String::from_iter(&all[..START]) + "…",
            (_, Side::New) => "…".to_owned(),
        };
        let end = if to < all.len() { "…" } else { "" };
        match String::from_iter(&all[from..to]) {
            text if text.is_empty() => "nothing".to_owned(),
            text => start + &shorten(&(text + end)),
        }
    };
    format!("{} is now {}", part(Side::Old), part(Side::New))
}

pub fn shorten(text: &str) -> String {
    const MOST_CHARACTERS: usize = 80;
    match text.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("{}…", text[..end].trim_end()),
        None => text.to_owned(),
    }
}

/// The first few parts of a description, and how many more there are.
pub fn list(parts: &[String]) -> String {
    const MOST_PARTS: usize = 4;
    match parts.split_at_checked(MOST_PARTS) {
        Some((shown, rest)) if !rest.is_empty() => {
            format!("{}; and {} more", shown.join("; "), rest.len())
        }
        _ => parts.join("; "),
    }
}

/// Whether the name stands before brackets, and not as a member.
pub fn calls_by_name(tokens: &[&str], name: &str) -> bool {
    let is_call = |window: &[&str]| !matches!(window[0], "." | "->") && window[1..] == [name, "("];
    tokens.windows(3).any(is_call)
}

/// Whether code uses the name, and does not seem to declare a local or a parameter with it.
pub fn uses_at_file_scope(tokens: &[&str], name: &str) -> bool {
    let is_declared = |window: &[&str]| {
        let is_type = |it: &str| is_word(it) && !matches!(it, "return" | "else" | "do" | "sizeof");
        let is_product = !(is_type(window[0]) || matches!(window[0], ";" | "{" | "}" | "(" | ","));
        let follows_type =
            is_type(window[2]) || window[2] == "*" && is_type(window[1]) && !is_product;
        window[3] == name && follows_type
    };
    let is_used = |pair: &[&str]| pair[1] == name && !matches!(pair[0], "." | "->");
    calls_by_name(tokens, name)
        || tokens.windows(2).any(is_used) && !tokens.windows(4).any(is_declared)
}

/// The tokens with `unsigned int`, `long int` and the like spelled without their `int`, except where
/// a macro may see that.
pub fn without_idle_int<'t>(tokens: &[&'t str]) -> Vec<&'t str> {
    let (mut depth, mut previous) = (0, "");
    let is_kept = |token: &&'t str| {
        depth += i32::from(*token == "(") - i32::from(*token == ")");
        let is_sized = matches!(
            std::mem::replace(&mut previous, token),
            "unsigned" | "signed" | "short" | "long"
        );
        !(is_sized && *token == "int" && depth == 0)
    };
    tokens.iter().copied().filter(is_kept).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_text_is_cut_down_to_what_differs() {
        let texts = Pair {
            old: "one",
            new: "two",
        }
        .map(|it| format!("{}{it}{}", "<".repeat(90), ">".repeat(90)));
        assert_eq!(
            contrast(texts.as_ref().map(String::as_str)),
            "<<<<<<<<<<<<<<<<<<<<<<<<…<<<<<<<<<<<<one>>>>>>>>>>>>… is now …<<<<<<<<<<<<two>>>>>>>>>>>>…"
        );
    }

    #[test]
    fn names_the_members_of_a_declaration() {
        let names = |text: &'static str| member_names(&Vec::from_iter(text.split(' ')));
        assert_eq!(names("int a [ N ] , * b"), ["a", "b"]);
        assert_eq!(names("int ( * call ) ( int c , int d )"), ["call"]);
        assert_eq!(names("unsigned flag : WIDTH"), ["flag"]);
        assert_eq!(names("LIST_ENTRY ( conn ) link"), ["link"]);
        assert_eq!(names("BIT ( done )"), ["done"]);
    }
}
