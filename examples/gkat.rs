//! Decides a pair of guarded programs in rust-gkat's format with this project's solver.
//!
//! ```text
//! cargo run --release --example gkat -- FILE
//! ```
//!
//! The file holds two s-expressions. An `(equiv 0)` or `(equiv 1)` after them is ignored.

use std::error::Error;
use std::process::ExitCode;
use std::{env, fs};

use git_trace_diff::{KatAnswer, decide_kat};

const MAX_NESTING: usize = 1_000;

fn main() -> ExitCode {
    let [path] = &env::args().skip(1).collect::<Vec<_>>()[..] else {
        eprintln!("usage: gkat FILE");
        return ExitCode::from(2);
    };
    match decide(path) {
        Ok(KatAnswer::Holds) => println!("equivalent"),
        Ok(KatAnswer::Fails(_)) => println!("different"),
        Err(error) => {
            eprintln!("gkat: {path}: {error}");
            return ExitCode::from(2);
        }
    }
    ExitCode::SUCCESS
}

fn decide(path: &str) -> Result<KatAnswer, Box<dyn Error>> {
    Ok(decide_kat(&claim(&fs::read_to_string(path)?)?)?)
}

/// The file's two programs as a claim in KAT syntax.
fn claim(text: &str) -> Result<String, String> {
    let mut reader = Reader {
        rest: text,
        ..Reader::default()
    };
    reader.term(Sort::Program)?;
    reader.out.push_str("==");
    reader.term(Sort::Program)?;
    let mut next = || Some(reader.token()).filter(|token| !token.is_empty());
    match std::iter::from_fn(&mut next).collect::<Vec<_>>()[..] {
        [] | ["(", "equiv", "0" | "1", ")"] => Ok(reader.out),
        _ => Err("expected `(equiv 0)`, `(equiv 1)` or nothing after the two programs".into()),
    }
}

#[derive(Clone, Copy, Debug)]
enum Sort {
    Test,
    Program,
}

#[derive(Default)]
struct Reader<'a> {
    rest: &'a str,
    out: String,
    labels: usize,
    depth: usize,
}

impl<'a> Reader<'a> {
    /// Empty at the end.
    fn token(&mut self) -> &'a str {
        let text = self.rest.trim_ascii_start();
        let name = text.bytes().take_while(u8::is_ascii_alphanumeric).count();
        let first = text.chars().next().map_or(0, char::len_utf8);
        let (token, rest) = text.split_at(name.max(first));
        self.rest = rest;
        token
    }

    /// Writes the next term as a factor, so that it needs no brackets around it.
    fn term(&mut self, sort: Sort) -> Result<(), String> {
        let token = self.token();
        let is_name = token.starts_with(|first: char| first.is_ascii_alphabetic());
        match (sort, token) {
            (_, "(") => return self.form(sort),
            (Sort::Test, "0" | "1") => self.out.push_str(token),
            (Sort::Test, _) if is_name => self.out.extend(["t", token]),
            (Sort::Program, _) if is_name => self.out.extend(["A", token]),
            _ => return Err(format!("expected a {sort:?}, found `{token}`")),
        }
        Ok(())
    }

    fn form(&mut self, sort: Sort) -> Result<(), String> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(format!("more than {MAX_NESTING} nested brackets"));
        }
        match (sort, self.token()) {
            (Sort::Test, "and") | (Sort::Program, "seq") => self.operands(sort, '.')?,
            (Sort::Test, "or") => self.operands(sort, '+')?,
            (Sort::Test, "not") => {
                self.out.push('!');
                self.term(sort)?;
            }
            (Sort::Program, "test") => self.term(Sort::Test)?,
            (Sort::Program, "if") => {
                self.out.push('(');
                let test = self.guarded()?;
                self.out.extend(["+!", &test, "."]);
                self.term(sort)?;
                self.out.push(')');
            }
            (Sort::Program, "while") => {
                self.out.push_str("((");
                let test = self.guarded()?;
                self.out.extend([")*.!", &test, ")"]);
            }
            (_, other) => return Err(format!("`{other}` does not make a {sort:?}")),
        }
        self.depth -= 1;
        match self.token() {
            ")" => Ok(()),
            other => Err(format!("expected `)`, found `{other}`")),
        }
    }

    fn operands(&mut self, sort: Sort, operator: char) -> Result<(), String> {
        self.out.push('(');
        self.term(sort)?;
        while !self.rest.trim_ascii_start().starts_with(')') {
            self.out.push(operator);
            self.term(sort)?;
        }
        self.out.push(')');
        Ok(())
    }

    /// Writes a test and the program that it guards, and gives the test's label.
    fn guarded(&mut self) -> Result<String, String> {
        self.labels += 1;
        let label = format!("#{}", self.labels);
        self.out.extend([&label, "("]);
        self.term(Sort::Test)?;
        self.out.push_str(").");
        self.term(Sort::Program)?;
        Ok(label)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn holds(text: &str) -> bool {
        decide_kat(&claim(text).unwrap()).unwrap() == KatAnswer::Holds
    }

    #[test]
    fn the_trailing_answer_is_optional_and_never_believed() {
        assert!(holds("(if b p q) (if (not b) q p)"));
        assert!(holds(
            "(while b p) (if b (seq p (while b p)) (test 1)) (equiv 0)"
        ));
        assert!(!holds("(if (and a b) p q) (if (or a b) p q) (equiv 1)"));
    }

    #[test]
    fn malformed_input_is_an_error() {
        for text in [
            "",
            "p",
            "p (seq p",
            "p (if b p)",
            "p (not b)",
            "p q r",
            "p é",
        ] {
            assert!(claim(text).is_err(), "{text}");
        }
        assert!(claim(&"(seq ".repeat(5_000)).is_err());
    }
}
