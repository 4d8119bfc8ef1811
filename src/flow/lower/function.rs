//! Whole functions: their configurations, parameters, bodies and returns.

use std::rc::Rc;

use lang_c::ast::*;
use lang_c::span::{Node, Span};
use rustc_hash::FxHashMap;

use super::specifier::{Specifiers, derivations};
use super::statement::Exit;
use super::{Halt, Lowered, Lowerer, Value, goto, switch};
use crate::c::{self, Syntax, declared_name, precedence};
use crate::flow::code::{Instruction, Label};
use crate::flow::graph::{EventKind, SiteId};
use crate::flow::types::{Kind, Type};
use crate::flow::{Failure, Interface, Parameter};
use crate::limits::Limit;
use crate::logic::Bdd;
use crate::value::{Local, Op};

pub(super) struct Frame<'a> {
    pub name: &'a str,
    pub body: &'a Node<Statement>,
    result: Type,
    /// For an inlined function: where a `return` goes, and where it puts its value.
    exit: Option<(Label, Local)>,
    /// How many blocks were open before its parameters.
    pub depth: usize,
    /// Where the innermost block ends in the text.
    pub block_end: usize,
    pub targets: FxHashMap<&'a str, goto::Target>,
    /// Those that its text has, once they were asked for.
    pub labels: Option<Rc<goto::Labels<'a>>>,
    pub dispatch: Option<goto::Dispatch>,
    /// By position in the text.
    pub cases: FxHashMap<usize, switch::Case>,
    pub breaks: Vec<Exit>,
    pub continues: Vec<Exit>,
    /// What it uses that would mean something else once inlined.
    pub keeps_own_frame: Option<&'a str>,
    /// A pragma that governs the next statement.
    pub pragma: Option<SiteId>,
}

fn has_array(ty: &Type) -> bool {
    matches!(ty.kind, Kind::Array(..)) || ty.pointee().is_some_and(has_array)
}

/// The bounds of a definition's array parameters run on entry, which the graph leaves out.
fn has_acting_bound(parameter: &str) -> bool {
    let words = Vec::from_iter(parameter.split(' ').skip_while(|it| *it != "["));
    let is_function =
        |word: &str| word.starts_with(char::is_lowercase) && !crate::c::is_keyword(word);
    words.windows(2).any(|pair| match *pair {
        [word, "("] if is_function(word) => true,
        _ => matches!(pair[1], "++" | "--") || precedence(pair[1]) == precedence("="),
    })
}

impl<'a> Lowerer<'a, '_> {
    pub(super) fn frame(&mut self) -> &mut Frame<'a> {
        self.frames
            .last_mut()
            .expect("statements are lowered inside a function")
    }

    pub(super) fn function(&mut self, function: &'a c::Function) -> Result<(), Failure> {
        let mut pending: Vec<(&'a Syntax, Bdd)> = function
            .variants
            .iter()
            .rev()
            .map(|syntax| (syntax, self.configurations(&syntax.condition)))
            .collect();
        let (end, mut copies) = (self.label(), pending.len());
        while let Some((syntax, variant)) = pending.pop() {
            let (mark, [then, otherwise]) = (self.mark(), [(); 2].map(|()| self.label()));
            (self.source.syntax, self.present, self.configuration) =
                (syntax, self.configurations(&syntax.condition), variant);
            (self.file, self.records) = Default::default();
            match self.variant(
                &function.name,
                variant,
                super::test::Fork {
                    then,
                    otherwise,
                    end,
                },
            ) {
                Ok(()) => self.place(otherwise),
                Err(Halt::Failed(failure)) => return Err(failure),
                Err(Halt::Split(set)) => {
                    self.rewind(mark);
                    copies += 1;
                    self.request
                        .options
                        .limits
                        .check(Limit::Configurations, copies)?;
                    let halves = [!set, set].map(|set| (syntax, self.bdds().and(variant, set)));
                    pending.extend(halves.into_iter().filter(|&(_, half)| half != Bdd::FALSE));
                }
            }
        }
        let absent = self.new_site(Span::span(0, 0), "(not defined)", None);
        self.shared.sites[absent.0].line = function.place.line;
        self.event(EventKind::Absent, &[], None, absent);
        self.place(end);
        Ok(())
    }

    fn variant(&mut self, name: &'a str, variant: Bdd, fork: super::test::Fork) -> Lowered<()> {
        let ExternalDeclaration::FunctionDefinition(definition) = self.source.syntax.root() else {
            return self.fail(Span::span(0, 0), "not a function");
        };
        let heading = Span::span(definition.span.start, definition.node.declarator.span.end);
        let head = self.site(heading);
        // An `#if` that opens the body must not pass for the one around the function.
        let text = self
            .shared
            .terms
            .text(self.shared.sites[head.0].text)
            .to_owned();
        self.here = self.new_site(heading, &text, None);
        let exists = self.configuration_term(variant);
        self.branch(exists, fork, |_| head);
        self.place(fork.then);
        self.in_function(name, &definition.node, None, |this, interface| {
            let arguments = this.entry_arguments(&interface.parameters);
            this.usage.interfaces.push(Interface {
                site: head,
                ..interface
            });
            Some(arguments)
        })
        .map(drop)
    }

    /// The values of the parameters. If the types changed, a parameter follows its name.
    fn entry_arguments(&mut self, parameters: &[Parameter]) -> Vec<Value> {
        let old = self
            .shared
            .old_parameters
            .get_or_insert_with(|| parameters.to_vec())
            .clone();
        let is_positional = old
            .iter()
            .map(|old| &old.class)
            .eq(parameters.iter().map(|new| &new.class));
        let mut arguments = Vec::new();
        for (position, parameter) in parameters.iter().enumerate() {
            let is_same = |was: &Parameter| {
                was.name == parameter.name
                    && (was.class == parameter.class
                        || (was.ty.is_integer() && parameter.ty.is_integer()))
            };
            let index = if is_positional {
                Some(position)
            } else {
                old.iter().position(is_same)
            };
            let ty = index
                .map(|index| &old[index].ty)
                .filter(|ty| ty.is_integer())
                .unwrap_or(&parameter.ty)
                .unqualified();
            let op = Op::Argument(
                index.unwrap_or(old.len() + position) as u32,
                ty.domain(self.model),
            );
            let term = self.terms().leaf(op);
            self.shared
                .argument_names
                .insert(term, parameter.name.clone());
            arguments.push(Value { term, ty });
        }
        arguments
    }

    fn parameters(
        &mut self,
        definition: &'a FunctionDefinition,
    ) -> Lowered<Vec<(Option<&'a str>, Type)>> {
        let mut parameters = Vec::new();
        match derivations(&definition.declarator.node).last() {
            Some(DerivedDeclarator::Function(function)) => {
                for parameter in &function.node.parameters {
                    if has_acting_bound(self.source.syntax.spelled(parameter.span)) {
                        return self.fail(parameter.span, "a side effect in a parameter's type");
                    }
                    let name = parameter
                        .node
                        .declarator
                        .as_ref()
                        .and_then(|declarator| declared_name(&declarator.node));
                    parameters.push((
                        name,
                        self.unevaluated(|this| this.parameter_type(&parameter.node))?,
                    ));
                }
            }
            Some(DerivedDeclarator::KRFunction(names)) => {
                parameters.extend(
                    names
                        .iter()
                        .map(|name| (Some(name.node.name.as_str()), Type::int())),
                );
                for declaration in &definition.declarations {
                    let specifiers = Specifiers::of_declaration(&declaration.node.specifiers);
                    let base = self.base_type(&specifiers, "")?;
                    for declarator in declaration
                        .node
                        .declarators
                        .iter()
                        .map(|each| &each.node.declarator.node)
                    {
                        let ty = self.declared_type(base.clone(), &specifiers, Some(declarator))?;
                        let ty = if matches!(ty.kind, Kind::Array(..) | Kind::Function(_)) {
                            ty.decayed()
                        } else {
                            ty
                        };
                        parameters
                            .iter_mut()
                            .filter(|(name, _)| *name == declared_name(declarator))
                            .for_each(|parameter| parameter.1 = ty.clone());
                    }
                }
            }
            _ => {}
        }
        parameters.retain(|(_, ty)| ty.kind != Kind::Void);
        Ok(parameters)
    }

    fn interface(
        &mut self,
        definition: &'a FunctionDefinition,
        parameters: &[(Option<&'a str>, Type)],
    ) -> Lowered<(Interface, Type)> {
        let (specifiers, declarator) = (
            Specifiers::of_declaration(&definition.specifiers),
            &definition.declarator.node,
        );
        let base = self.base_type(&specifiers, "")?;
        let ty = self.declared_type(base, &specifiers, Some(declarator))?;
        let Kind::Function(signature) = ty.kind else {
            return self.fail(definition.declarator.span, "not a function");
        };
        let is_old_style = matches!(
            derivations(declarator).last(),
            Some(DerivedDeclarator::KRFunction(_))
        );
        let pointee = self.result_pointee(&signature.result);
        let marks = |at: usize| match derivations(declarator).last() {
            Some(DerivedDeclarator::Function(it)) => {
                self.parameter_marks(&it.node.parameters[at].node)
            }
            _ => String::new(),
        };
        let parameter = |(at, (name, ty)): (usize, &(Option<&str>, Type))| Parameter {
            name: name.unwrap_or("").to_owned(),
            class: match &ty.kind {
                Kind::Float(name) if is_old_style && **name == *"float" => {
                    "float, passed as double".to_owned()
                }
                _ => self.type_key(ty) + &marks(at),
            },
            is_marked: !marks(at).is_empty(),
            ty: ty.clone(),
        };
        let attributes = specifiers
            .attributes(Some(declarator))
            .into_iter()
            .filter(|(name, _)| crate::flow::convention::changes_function(name));
        let interface = Interface {
            site: self.here,
            is_static: specifiers.has(StorageClassSpecifier::Static),
            is_plainly_static: self
                .shared
                .terms
                .text(self.shared.sites[self.here.0].text)
                .split(' ')
                .any(|word| word == "static"),
            result: self.type_key(&signature.result),
            pointee,
            parameters: parameters.iter().enumerate().map(parameter).collect(),
            is_variadic: signature.is_variadic && !signature.parameters.is_empty(),
            is_old_style: is_old_style && !parameters.is_empty(),
            attributes: attributes
                .map(|(_, attribute)| self.attribute_key(attribute))
                .chain(self.types_defined_in_head(definition))
                .collect(),
        };
        Ok((interface, signature.result.clone()))
    }

    /// As in `enum { DONE, AGAIN } step(void)`, whose enumerators other code uses.
    fn types_defined_in_head(&self, definition: &FunctionDefinition) -> Option<String> {
        let first = definition.specifiers.first().map(|it| it.span);
        let head = Span::span(
            first.unwrap_or(definition.declarator.span).start,
            definition.declarator.span.end,
        );
        (self.source.syntax.spelled(head).contains('{')).then(|| self.text_key(head))
    }

    /// Lowers a definition, unless `arguments` declines. Gives its result where `exit` is set.
    pub(super) fn in_function(
        &mut self,
        name: &'a str,
        definition: &'a FunctionDefinition,
        exit: Option<Label>,
        arguments: impl FnOnce(&mut Self, Interface) -> Option<Vec<Value>>,
    ) -> Lowered<Option<Value>> {
        let parameters = self.parameters(definition)?;
        let (interface, result) = self.interface(definition, &parameters)?;
        let Some(arguments) = arguments(self, interface) else {
            return Ok(None);
        };
        let (local, value) = self.temporary(result.clone());
        self.frames.push(Frame {
            name,
            body: &definition.statement,
            result,
            exit: exit.map(|label| (label, local)),
            depth: self.scopes.depth(),
            block_end: definition.statement.span.end,
            targets: FxHashMap::default(),
            labels: None,
            dispatch: None,
            cases: FxHashMap::default(),
            breaks: Vec::new(),
            continues: Vec::new(),
            keeps_own_frame: None,
            pragma: None,
        });
        let lowered = self.in_block(|this| this.body_with(definition, parameters, arguments));
        let frame = self.frames.pop().expect("the frame was pushed above");
        lowered.map(|()| frame.keeps_own_frame.is_none().then_some(value))
    }

    fn body_with(
        &mut self,
        definition: &'a FunctionDefinition,
        parameters: Vec<(Option<&'a str>, Type)>,
        arguments: Vec<Value>,
    ) -> Lowered<()> {
        for (index, ((name, mut ty), argument)) in parameters.into_iter().zip(arguments).enumerate()
        {
            // The length of its rows may name an earlier parameter.
            if ty.pointee().is_some_and(has_array) {
                ty = self.type_on_entry(definition, index)?.unwrap_or(ty);
            }
            let (argument, (object, location)) = (
                self.convert(argument, &ty),
                self.declare(name, ty, self.here),
            );
            self.emit(Instruction::Declare(self.code.objects[object].local));
            let kind = EventKind::Store(self.access(&location.ty));
            self.hidden_event(kind, &[location.address, argument.term]);
            self.code.objects[object].is_assigned = true;
            self.code.objects[object].is_parameter = true;
        }
        self.statement(&definition.statement)?;
        let end = definition.statement.span.end;
        self.here = self.new_site(Span::span(end.saturating_sub(1), end), "return", None);
        let implicit = (self.frame().name == "main").then(|| self.int(0));
        self.leave(implicit)?;
        self.close_labels()
    }

    fn type_on_entry(
        &mut self,
        definition: &'a FunctionDefinition,
        index: usize,
    ) -> Lowered<Option<Type>> {
        match derivations(&definition.declarator.node).last() {
            Some(DerivedDeclarator::Function(function)) => self
                .parameter_type(&function.node.parameters[index].node)
                .map(Some),
            _ => Ok(None),
        }
    }

    /// Returns from the innermost function.
    pub(super) fn leave(&mut self, value: Option<Value>) -> Lowered<()> {
        let (ty, exit, depth, site) = (
            self.frame().result.clone(),
            self.frame().exit,
            self.frame().depth,
            self.here,
        );
        let mut value = match value {
            Some(value) => self.convert(value, &ty),
            None => {
                let op = Op::Undefined(None, ty.domain(self.model));
                Value {
                    term: self.terms().leaf(op),
                    ty,
                }
            }
        };
        let cleanups = self.scopes.cleanups_from(depth);
        if !cleanups.is_empty() {
            value = self.spill(value);
            self.run_cleanups(cleanups)?;
        }
        match exit {
            Some((label, local)) => {
                self.emit_at(Instruction::Assign(local, value.term), site);
                self.jump(label);
            }
            None => self.event(
                EventKind::Return,
                &[value.term][..usize::from(value.ty.kind != Kind::Void)],
                None,
                site,
            ),
        }
        Ok(())
    }
}
