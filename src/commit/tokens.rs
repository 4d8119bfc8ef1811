//! Takes runs of unexpanded tokens apart, to word a change and to guess where it may show.

pub fn is_word(token: &str) -> bool {
    let is_part = |c: char| c.is_alphanumeric() || c == '_' || c == '$';
    token.starts_with(|c: char| !c.is_ascii_digit()) && token.chars().all(is_part)
}

fn nesting(token: &str) -> isize {
    match token {
        "(" | "[" | "{" => 1,
        ")" | "]" | "}" => -1,
        _ => 0,
    }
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

/// The tokens as readable C, cut short if they are many.
pub fn spell(tokens: &[&str]) -> String {
    let mut text = String::new();
    let mut previous = "(";
    for &token in tokens {
        let is_call = matches!(token, "(" | "[") && is_word(previous);
        let opens = matches!(previous, "(" | "[" | "{" | "." | "->" | "!" | "~" | "#");
        let closes = matches!(token, ")" | "]" | "}" | "," | ";" | "->");
        if !(is_call || opens || closes || token == "." && is_word(previous)) {
            text.push(' ');
        }
        text.push_str(token);
        previous = token;
    }
    shorten(&text)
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

#[cfg(test)]
mod tests {
    use super::*;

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
