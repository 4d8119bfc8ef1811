//! Writes a program as C, with only the brackets that it needs.

use super::{Arm, ENTRY, Expr, Function, Name, OPTION, Program, Statements, Stmt, precedence};

const ASSIGNMENT: u8 = 2;
const CHOICE: u8 = 3;
const PREFIX: u8 = 14;
const POSTFIX: u8 = 15;

impl Program {
    /// `suffix` ends every name of file scope, so that many programs can be linked together.
    pub fn print(&self, suffix: &str) -> String {
        let mut printer = Printer {
            suffix,
            macros: vec![],
            definitions: String::new(),
        };
        let functions: String = self.functions.iter().map(|f| printer.function(f)).collect();
        printer.definitions + &functions
    }
}

struct Printer<'a> {
    suffix: &'a str,
    /// The name and the text of each macro defined so far.
    macros: Vec<(Name, String)>,
    definitions: String,
}

fn indent(text: &str) -> String {
    let line = |line: &str| {
        format!(
            "{}{line}\n",
            if line.starts_with('#') { "" } else { "    " }
        )
    };
    text.lines().map(line).collect()
}

fn commas(items: impl IntoIterator<Item = impl ToString>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    items.join(", ")
}

impl Printer<'_> {
    fn function(&mut self, function: &Function) -> String {
        let storage = if function.name == ENTRY {
            ""
        } else {
            "static "
        };
        let head = function
            .result
            .declare(format!("{}{}", function.name, self.suffix));
        let parameters = match &function.parameters[..] {
            [] => "void".to_owned(),
            all => commas(all.iter().map(|(name, ty)| ty.declare(name))),
        };
        format!(
            "{storage}{head}({parameters})\n{}\n",
            self.braced(&function.body)
        )
    }

    fn lines(&mut self, block: &[Stmt]) -> String {
        let mut text = String::new();
        for (at, stmt) in block.iter().enumerate() {
            text += &self.statement(stmt);
            let may_lack_a_statement = matches!(
                block.get(at + 1),
                None | Some(Stmt::Decl(_) | Stmt::IfDef(..))
            );
            if matches!(stmt, Stmt::Label(_)) && may_lack_a_statement {
                text += ";";
            }
            text += "\n";
        }
        text
    }

    fn braced(&mut self, block: &[Stmt]) -> String {
        format!("{{\n{}}}", indent(&self.lines(block)))
    }

    /// In braces only if it declares something.
    fn scoped(&mut self, block: &[Stmt]) -> String {
        if block.iter().any(|stmt| matches!(stmt, Stmt::Decl(_))) {
            self.braced(block) + "\n"
        } else {
            self.lines(block)
        }
    }

    fn statement(&mut self, stmt: &Stmt) -> String {
        match stmt {
            Stmt::Expr(expr) => format!("{};", self.expr(expr, 0)),
            Stmt::Decl(decl) => {
                let storage = if decl.is_static { "static " } else { "" };
                let value = decl
                    .value
                    .as_ref()
                    .map(|v| format!(" = {}", self.expr(v, ASSIGNMENT)));
                format!(
                    "{storage}{}{};",
                    decl.ty.declare(decl.name),
                    value.unwrap_or_default()
                )
            }
            Stmt::If(test, then, otherwise) => {
                let head = format!("if ({}) {}", self.expr(test, 0), self.braced(then));
                match &otherwise[..] {
                    [] => head,
                    [next @ Stmt::If(..)] => format!("{head} else {}", self.statement(next)),
                    _ => format!("{head} else {}", self.braced(otherwise)),
                }
            }
            Stmt::IfDef(then, otherwise) => {
                let (then, otherwise) = (self.scoped(then), self.scoped(otherwise));
                match (then.is_empty(), otherwise.is_empty()) {
                    (_, true) => format!("#ifdef {OPTION}\n{then}#endif"),
                    (true, _) => format!("#ifndef {OPTION}\n{otherwise}#endif"),
                    _ => format!("#if defined({OPTION})\n{then}#else\n{otherwise}#endif"),
                }
            }
            Stmt::While(test, body) => {
                format!("while ({}) {}", self.expr(test, 0), self.braced(body))
            }
            Stmt::DoWhile(body, test) => {
                format!("do {} while ({});", self.braced(body), self.expr(test, 0))
            }
            Stmt::For {
                start,
                test,
                step,
                body,
            } => {
                let start = start.first().map_or(";".to_owned(), |s| self.statement(s));
                let [test, step] = [test, step].map(|part| {
                    part.as_ref()
                        .map_or(String::new(), |e| format!(" {}", self.expr(e, 0)))
                });
                format!("for ({start}{test};{step}) {}", self.braced(body))
            }
            Stmt::Switch(value, arms) => {
                let arms: String = arms.iter().map(|arm| self.arm(arm)).collect();
                format!("switch ({}) {{\n{arms}}}", self.expr(value, 0))
            }
            Stmt::Macro(name, body) => {
                let text = |printer: &mut Self, body: &[Stmt]| {
                    format!("do {} while (0)", printer.braced(body)).replace('\n', " \\\n")
                };
                self.macro_use(*name, body, text) + ";"
            }
            Stmt::Label(label) => format!("{label}:"),
            Stmt::Goto(label) => format!("goto {label};"),
            Stmt::Break => "break;".to_owned(),
            Stmt::Continue => "continue;".to_owned(),
            Stmt::Return(None) => "return;".to_owned(),
            Stmt::Return(Some(value)) => format!("return {};", self.expr(value, 0)),
        }
    }

    fn arm(&mut self, arm: &Arm) -> String {
        let labels = match &arm.cases[..] {
            [] => "default:\n".to_owned(),
            cases => cases.iter().map(|case| format!("case {case}:\n")).collect(),
        };
        let may_be_empty = arm.body.iter().all(|stmt| matches!(stmt, Stmt::IfDef(..)));
        labels + &indent(&(self.scoped(&arm.body) + if may_be_empty { ";" } else { "" }))
    }

    /// Defines the macro whose parameters are the free locals of `body`, and returns its use.
    fn macro_use(
        &mut self,
        name: Name,
        body: &[Stmt],
        print: fn(&mut Self, &[Stmt]) -> String,
    ) -> String {
        let arguments = body.free_locals();
        let parameters: Vec<Name> = (1..)
            .map(|n| Name("arg", n))
            .take(arguments.len())
            .collect();
        let mut body = body.to_vec();
        // In two steps, as the arguments of an inner macro are parameters already.
        for (&from, to) in arguments.iter().zip(&parameters) {
            body.substitute(from, &Expr::Var(Name("", to.1)));
        }
        for &to in &parameters {
            body.substitute(Name("", to.1), &Expr::Var(to));
        }
        let list = |names: &[Name]| match names {
            [] => String::new(),
            _ => format!("({})", commas(names)),
        };
        let text = format!("{} {}", list(&parameters), print(self, &body));
        let defined = self.define(name, &text, |name| format!("#define {name}{text}\n"));
        defined + &list(&arguments)
    }

    /// Copies of one macro that were edited apart get a name each.
    fn define(&mut self, name: Name, text: &str, definition: impl Fn(&str) -> String) -> String {
        let variants = self.macros.iter().filter(|(other, _)| *other == name);
        let known = variants.clone().position(|(_, other)| other == text);
        let variant = "X".repeat(known.unwrap_or(variants.count()));
        let spelled = format!("{name}{variant}{}", self.suffix);
        if known.is_none() {
            self.macros.push((name, text.to_owned()));
            self.definitions += &definition(&spelled);
        }
        spelled
    }

    fn expression_macro(&mut self, name: Name, body: &Expr) -> String {
        match body {
            Expr::Int(n) if name.1.is_multiple_of(2) => self.define(name, &n.to_string(), |name| {
                format!("enum {{ {name} = {n} }};\n")
            }),
            _ => self.macro_use(name, &[Stmt::Expr(body.clone())], |printer, body| {
                printer.expr(body[0].heads()[0], POSTFIX)
            }),
        }
    }

    fn list(&mut self, items: &[Expr]) -> String {
        commas(items.iter().map(|item| self.expr(item, ASSIGNMENT)))
    }

    /// In brackets if it binds less tightly than `context`.
    fn expr(&mut self, expr: &Expr, context: u8) -> String {
        use Expr::*;
        let (binding, text) = match expr {
            Int(i32::MIN) => (POSTFIX, format!("({} - 1)", i32::MIN + 1)),
            Int(n) => (if *n < 0 { PREFIX } else { POSTFIX }, n.to_string()),
            Literal(text, _) => (POSTFIX, (*text).to_owned()),
            Var(name) => (POSTFIX, name.to_string()),
            Port => (POSTFIX, "port".to_owned()),
            Unary("-", x) => (PREFIX, format!("-{}", self.expr(x, POSTFIX))),
            Unary(op, x) | Prefix(op, x) => (PREFIX, format!("{op}{}", self.expr(x, PREFIX))),
            Binary(op, x, y) => {
                let level = precedence(op).expect("a binary operator");
                let (x, y) = (self.expr(x, level), self.expr(y, level + 1));
                (level, format!("{x} {op} {y}"))
            }
            Choice(test, x, y) => {
                let [test, x, y] = [test, x, y].map(|part| self.expr(part, CHOICE + 1));
                (CHOICE, format!("{test} ? {x} : {y}"))
            }
            Cast(to, x) => (
                PREFIX,
                format!("({}){}", to.spelling(), self.expr(x, PREFIX)),
            ),
            Sizeof(x) => (PREFIX, format!("sizeof({})", self.expr(x, 0))),
            Assign(op, x, y) => {
                let (x, y) = (self.expr(x, PREFIX), self.expr(y, ASSIGNMENT));
                (ASSIGNMENT, format!("{x} {}= {y}", op.unwrap_or("")))
            }
            Postfix(op, x) => (POSTFIX, format!("{}{op}", self.expr(x, POSTFIX))),
            Call(name, arguments) => {
                let suffix = if name.1 == 0 { "" } else { self.suffix };
                (POSTFIX, format!("{name}{suffix}({})", self.list(arguments)))
            }
            Address(x) => (PREFIX, format!("&{}", self.expr(x, PREFIX))),
            Deref(x) => (PREFIX, format!("*{}", self.expr(x, PREFIX))),
            Index(x, i) => (
                POSTFIX,
                format!("{}[{}]", self.expr(x, POSTFIX), self.expr(i, 0)),
            ),
            Byte(x, i) => {
                let (x, i) = (self.expr(x, PREFIX), self.expr(i, 0));
                (POSTFIX, format!("((unsigned char *){x})[{i}]"))
            }
            Field(base, name) => match &**base {
                Deref(pointer) => (POSTFIX, format!("{}->{name}", self.expr(pointer, POSTFIX))),
                _ => (POSTFIX, format!("{}.{name}", self.expr(base, POSTFIX))),
            },
            List(items) => (POSTFIX, format!("{{{}}}", self.list(items))),
            Macro(name, body) => (POSTFIX, self.expression_macro(*name, body)),
        };
        if binding < context {
            format!("({text})")
        } else {
            text
        }
    }
}
