//! YAML as a tree whose faults have lines.
//!
//! The parser tells a position only with an error. So nodes are numbered in reading order, and the
//! line of a faulty one is found by reading again and failing at its number.

use std::fmt;

use encoding_rs::{Encoding, UTF_8};
use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

const MOST_BYTES: usize = 1 << 20;
/// Aliases can make a small file stand for a huge tree.
const MOST_NODES: usize = 100_000;
/// The parser takes quadratic time in the depth of brackets.
const DEEPEST: usize = 100;

/// A line, and what is wrong on it.
pub type Located = (usize, String);

pub struct Node {
    number: usize,
    pub value: Value,
}

pub enum Value {
    Empty,
    Text(String),
    /// A number or a truth value, whose spelling is lost.
    Literal(String),
    List(Vec<Node>),
    Map(Vec<(Node, Node)>),
}

pub struct Fault {
    node: usize,
    message: String,
}

impl Node {
    pub fn fault(&self, message: String) -> Fault {
        let node = self.number;
        Fault { node, message }
    }

    /// The entries of a mapping, each key once. `example` shows one to whoever wrote something else.
    pub fn entries(&self, example: &str) -> Result<&[(Node, Node)], Fault> {
        let entries = match &self.value {
            Value::Empty => return Ok(&[]),
            Value::Map(entries) => entries,
            _ => return Err(self.fault(format!("`{self}` has no key; write `{example}`"))),
        };
        let mut seen = std::collections::BTreeSet::new();
        match entries
            .iter()
            .find(|(key, _)| !seen.insert(key.to_string()))
        {
            Some((key, _)) => Err(key.fault(format!("`{key}` is given twice; join the two"))),
            None => Ok(entries),
        }
    }

    /// The items of a list. A single value is a list of one.
    pub fn items(&self) -> &[Node] {
        match &self.value {
            Value::Empty => &[],
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }
}

/// On one line, in YAML's flow style without quotes.
impl fmt::Display for Node {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.value {
            Value::Empty => Ok(()),
            Value::Text(text) | Value::Literal(text) => out.write_str(text),
            Value::List(items) => {
                let items: Vec<_> = items.iter().map(Node::to_string).collect();
                write!(out, "[{}]", items.join(", "))
            }
            Value::Map(entries) => {
                let entries: Vec<_> = entries.iter().map(|(k, v)| format!("{k}: {v}")).collect();
                write!(out, "{{{}}}", entries.join(", "))
            }
        }
    }
}

/// Parses `bytes`, and hands the tree to `interpret`.
pub fn read<T>(bytes: &[u8], interpret: fn(&Node) -> Result<T, Fault>) -> Result<T, Located> {
    let text = decode(bytes)?;
    let root = parse(&text, MOST_NODES).map_err(|error| syntax_error(&error, &text))?;
    interpret(&root).map_err(|fault| {
        let error = parse(&text, fault.node).err();
        (error.as_ref().map_or(1, line_of), fault.message)
    })
}

fn decode(bytes: &[u8]) -> Result<String, Located> {
    if bytes.len() > MOST_BYTES {
        return Err((1, "the file is over 1 MiB; use globs to shorten it".into()));
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or((UTF_8, 0));
    // Lossy, as a comment in Latin-1 does no harm. A pattern with a lost character is refused.
    let (text, _) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let mut depth = 0_usize;
    for (number, line) in (1..).zip(text.lines()) {
        if line.contains('\0') {
            return Err((number, "this is not text; save the file as UTF-8".into()));
        }
        depth += line.matches(['[', '{']).count();
        depth = depth.saturating_sub(line.matches([']', '}']).count());
        if depth > DEEPEST {
            return Err((number, "too many open brackets; close them".into()));
        }
    }
    Ok(text.into_owned())
}

/// Fails at the node with the number `stop`.
fn parse(text: &str, stop: usize) -> Result<Node, serde_yaml::Error> {
    let reader = Reader { next: &mut 0, stop };
    reader.deserialize(serde_yaml::Deserializer::from_str(text))
}

fn line_of(error: &serde_yaml::Error) -> usize {
    error.location().map_or(1, |location| location.line())
}

fn syntax_error(error: &serde_yaml::Error, text: &str) -> Located {
    let line = line_of(error).min(text.lines().count().max(1));
    let source = text.lines().nth(line - 1).unwrap_or_default();
    let cause = error.to_string();
    let mentions = |words: &[&str]| words.iter().any(|word| cause.contains(word));
    let remedy = if mentions(&["alias", "anchor"]) {
        "put a pattern that starts with * in quotes"
    } else if mentions(&["more than one document"]) {
        "remove the `---` between them"
    } else if source.trim_start_matches(' ').starts_with('\t') {
        "indent with spaces, not tabs"
    } else if mentions(&["flow"]) {
        "close every `[`, and put a pattern that has brackets or braces in quotes"
    } else {
        "check the indentation, and that it reads `key: [name, name]`"
    };
    (line, format!("not valid YAML: {cause}; {remedy}"))
}

struct Reader<'a> {
    next: &'a mut usize,
    stop: usize,
}

impl Reader<'_> {
    fn child(&mut self) -> Reader<'_> {
        Reader {
            next: self.next,
            stop: self.stop,
        }
    }

    fn number<E: de::Error>(&mut self) -> Result<usize, E> {
        let number = *self.next;
        *self.next += 1;
        if number == self.stop {
            return Err(E::custom("too many values"));
        }
        Ok(number)
    }

    fn leaf<E: de::Error>(mut self, value: Value) -> Result<Node, E> {
        let number = self.number()?;
        Ok(Node { number, value })
    }
}

impl<'de> DeserializeSeed<'de> for Reader<'_> {
    type Value = Node;

    fn deserialize<D: de::Deserializer<'de>>(self, input: D) -> Result<Node, D::Error> {
        input.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Reader<'_> {
    type Value = Node;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a name, a list or a mapping")
    }

    fn visit_none<E: de::Error>(self) -> Result<Node, E> {
        self.leaf(Value::Empty)
    }

    fn visit_unit<E: de::Error>(self) -> Result<Node, E> {
        self.leaf(Value::Empty)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Node, E> {
        self.leaf(Value::Text(text.to_owned()))
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<Node, E> {
        self.leaf(Value::Literal(value.to_string()))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Node, E> {
        self.leaf(Value::Literal(value.to_string()))
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Node, E> {
        self.leaf(Value::Literal(value.to_string()))
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Node, E> {
        self.leaf(Value::Literal(value.to_string()))
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut input: A) -> Result<Node, A::Error> {
        let number = self.number()?;
        let mut items = Vec::new();
        while let Some(item) = input.next_element_seed(self.child())? {
            items.push(item);
        }
        let value = Value::List(items);
        Ok(Node { number, value })
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut input: A) -> Result<Node, A::Error> {
        let number = self.number()?;
        let mut entries = Vec::new();
        while let Some(key) = input.next_key_seed(self.child())? {
            entries.push((key, input.next_value_seed(self.child())?));
        }
        let value = Value::Map(entries);
        Ok(Node { number, value })
    }
}
