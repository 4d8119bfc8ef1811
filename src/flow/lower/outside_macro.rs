//! Uses of what may be a macro from outside the repository.

use lang_c::ast::Expression;
use lang_c::span::Node;

use super::call::Callee;
use super::expression::{Need, Operand};
use super::scope::Meaning;
use super::{Lowered, Lowerer, Value};
use crate::c::{Namespace, is_assignment};
use crate::flow::code::{Instruction, Sequencing};
use crate::flow::convention;
use crate::flow::graph::{EventKind, SiteId};
use crate::flow::types::Kind;
use crate::value::{Access, Args, IntType, Op, Term};

/// What an argument does again each time that a macro evaluates it.
#[derive(Default)]
struct Repeatable {
    /// How many calls and other events it has, apart from stores to the function's variables.
    events: usize,
    /// The variables that it both reads and writes, as `n++` does.
    steps: Vec<(Term, Access)>,
}

impl<'a> Lowerer<'a, '_> {
    /// Unlike a function, a macro may evaluate an argument twice, see its type, and assign to it.
    pub(super) fn outside_macro(
        &mut self,
        callee: &Callee<'a>,
        arguments: &'a [Node<Expression>],
        may_assign: bool,
        site: SiteId,
    ) -> Lowered<Value> {
        let name = callee.name.unwrap_or_default();
        let sees_places = may_assign || convention::rereads_arguments(name);
        if convention::evaluates_late(name) {
            self.hidden_effect("start of macro");
        }
        let mut variables: Vec<(usize, Term, Access)> = Vec::new();
        self.unsettle(name, arguments, may_assign, site)?;
        let flat = self.flat(arguments)?;
        let mut values = self.unsequenced(Sequencing::Arguments, flat.len(), |this, index| {
            let argument = flat.item(index);
            let (changes, start, objects) =
                (this.changes, this.position(), this.code.objects.len());
            let is_target = may_assign && this.is_variable(&argument.node)?;
            let need = if is_target { Need::Target } else { Need::Value };
            let (mut value, place) = match this.evaluate(argument, need)? {
                Operand::Value(value) => (value, None),
                Operand::Place(place) => (this.read(&place, argument.span), Some(place)),
            };
            // It sees an array as one.
            if let Some(array) = place
                .as_ref()
                .filter(|it| matches!(it.ty.kind, Kind::Array(..)))
            {
                value.ty = array.ty.clone();
            }
            if convention::measures_an_array(name) && this.may_have_decayed(argument, &value.ty)? {
                value.term = this
                    .terms()
                    .opaque("parameter", IntType::ANY, &[value.term]);
            }
            let mut extras = Args::new();
            if let Some(place) = place.filter(|place| {
                sees_places && !matches!(place.ty.kind, Kind::Array(..) | Kind::Function(_))
            }) {
                let base = this.terms().base(place.address);
                match this.object_at(base) {
                    Some(_) if !may_assign || place.ty.is_const => {}
                    Some(_) if !place.ty.is_volatile => {
                        variables.push((index, place.address, this.access(&place.ty.decayed())))
                    }
                    _ => extras.push(place.address),
                }
            }
            if this.changes != changes || !extras.is_empty() {
                extras.push(value.term);
                let name = if this.changes == changes {
                    "lvalue".to_owned()
                } else {
                    let Repeatable { events, steps } = this.repeatable(start, objects);
                    variables.extend(
                        steps
                            .iter()
                            .map(|&(address, access)| (index, address, access)),
                    );
                    format!("argument with {events} events and {} steps", steps.len())
                };
                value.term = this.terms().opaque(&name, IntType::ANY, &extras);
            }
            Ok(this.with_member_name(value, name, arguments.len(), flat.up_to(index)))
        })?;
        if !flat.shape.is_empty() {
            values.push(self.unknown_constant(&flat.shape));
        }
        let result = self.apply(callee, values, site)?;
        variables.retain(|_| self.folding.is_none());
        for (index, address, access) in variables {
            let memory = self.terms().leaf(Op::Memory);
            let before = self.terms().apply(Op::Load(access), &[address, memory]);
            let output = Op::Output(index as u32, access.domain);
            let after = self.terms().apply(output, &[result.term, before]);
            self.hidden_event_at(EventKind::Store(access), &[address, after], site);
        }
        Ok(result)
    }

    /// An argument that is evaluated again sees what the macro has done to the variables by then.
    /// So each of those gets the value of some turn, of which only the first is known.
    fn unsettle(
        &mut self,
        name: &str,
        arguments: &'a [Node<Expression>],
        may_assign: bool,
        site: SiteId,
    ) -> Lowered<()> {
        if self.folding.is_some() {
            return Ok(());
        }
        let (repeats, mut done) = (convention::evaluates_late(name), Vec::new());
        for argument in arguments {
            let words =
                Vec::from_iter(self.source.syntax.spelled(argument.span).split_whitespace());
            let is_step = |word: Option<&&str>| matches!(word, Some(&("++" | "--")));
            let is_written = |&at: &usize| match words.get(at + 1) {
                None if at == 0 => repeats && may_assign,
                Some(&"=") => repeats,
                next => {
                    next.is_some_and(|it| is_assignment(it)) || at > 0 && is_step(words.get(at - 1))
                }
            };
            for at in (0..words.len()).filter(is_written) {
                if let Some(Meaning::Variable(_, place)) =
                    self.local_meaning(Namespace::Ordinary, words[at])?
                    && !matches!(place.ty.kind, Kind::Array(..))
                    && !(place.ty.is_volatile || place.ty.is_const || done.contains(&place.address))
                {
                    let (access, memory) = (self.access(&place.ty), self.terms().leaf(Op::Memory));
                    let first = self
                        .terms()
                        .apply(Op::Load(access), &[place.address, memory]);
                    let name = format!("variable {} on some turn", done.len());
                    let value = self.terms().opaque(&name, access.domain, &[first]);
                    self.hidden_event_at(EventKind::Store(access), &[place.address, value], site);
                    done.push(place.address);
                }
            }
        }
        Ok(())
    }

    /// Of the instructions from `start` on. Only the first `objects` variables are not their own.
    fn repeatable(&self, start: usize, objects: usize) -> Repeatable {
        let (terms, code) = (&self.shared.terms, &self.code.instructions[start..]);
        let is_read = |address: Term| {
            let all = code.iter().flat_map(|(it, _)| it.terms());
            let mut parts = all.flat_map(|&it| terms.subterms(it, |it| terms.has_object(it)));
            parts.any(|it| matches!(terms.application(it), Some((Op::Load(_), &[own, _])) if own == address))
        };
        let mut found = Repeatable::default();
        for (instruction, _) in code {
            let Instruction::Event(event) = instruction else {
                continue;
            };
            match (event.kind, &*event.args) {
                (EventKind::Store(access), &[address, _])
                    if let Some(object) = self.object_at(terms.base(address)) =>
                {
                    let is_step = object < objects && is_read(address);
                    found.steps.extend(is_step.then_some((address, access)));
                }
                (EventKind::Store(_) | EventKind::Call(_) | EventKind::Effect(_), _) => {
                    found.events += 1
                }
                _ => {}
            }
        }
        found
    }

    /// Whether the expression is a local variable, if not the same one in each configuration.
    pub(super) fn is_variable(&mut self, expression: &'a Expression) -> Lowered<bool> {
        Ok(match expression {
            Expression::Identifier(name) => matches!(
                self.local_meaning(Namespace::Ordinary, &name.node.name)?,
                Some(Meaning::Variable(..))
            ),
            Expression::Conditional(choice)
                if self.choice(&choice.node.condition.node).is_some() =>
            {
                self.is_variable(&choice.node.then_expression.node)?
                    && self.is_variable(&choice.node.else_expression.node)?
            }
            _ => false,
        })
    }
}
