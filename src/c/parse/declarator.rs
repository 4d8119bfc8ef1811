//! Declarators, parameters and the names of types.

use lang_c::ast::*;
use lang_c::span::{Node, Span};

use super::{Misfit, Parser, Read};
use crate::c::words::is_keyword;

/// Whether a declarator has a name.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Naming {
    Always,
    Maybe,
    Never,
}

fn has_name(kind: &DeclaratorKind) -> bool {
    match kind {
        DeclaratorKind::Abstract => false,
        DeclaratorKind::Identifier(_) => true,
        DeclaratorKind::Declarator(inner) => has_name(&inner.node.kind.node),
    }
}

impl Parser<'_> {
    pub(super) fn named_declarator(&mut self) -> Read<Node<Declarator>> {
        self.node(|this| this.declarator(Naming::Always))
    }

    pub(super) fn type_name(&mut self) -> Read<Node<TypeName>> {
        self.node(|this| {
            Ok(TypeName {
                specifiers: this.type_specifiers()?,
                declarator: this.optional_declarator(Naming::Never)?,
            })
        })
    }

    fn optional_declarator(&mut self, naming: Naming) -> Read<Option<Node<Declarator>>> {
        let before = self.at;
        let declarator = self.node(|this| this.declarator(naming))?;
        Ok((self.at > before).then_some(declarator))
    }

    fn declarator(&mut self, naming: Naming) -> Read<Declarator> {
        let extensions = self.attributes()?;
        let mut derived = self.repeated(|this| this.peek() == "*", Self::pointer)?;
        let kind = self.core(naming)?;
        while matches!(self.peek(), "(" | "[") {
            derived.reserve_exact(1);
            derived.push(self.node(|this| this.suffix(has_name(&kind.node)))?);
        }
        Ok(Declarator {
            kind,
            derived,
            extensions,
        })
    }

    fn pointer(&mut self) -> Read<DerivedDeclarator> {
        self.skip();
        let mut qualifiers = Vec::new();
        loop {
            let start = self.start();
            let qualifier = match self.qualifier() {
                Some(qualifier) => PointerQualifier::TypeQualifier(qualifier),
                None if self.peek() == "__attribute__" => {
                    PointerQualifier::Extension(self.attribute_list()?)
                }
                None => return Ok(DerivedDeclarator::Pointer(qualifiers)),
            };
            qualifiers.push(self.since(start, qualifier));
        }
    }

    /// The name, a declarator in brackets, or nothing.
    fn core(&mut self, naming: Naming) -> Read<Node<DeclaratorKind>> {
        if naming != Naming::Never && self.ahead(0).is_word() && !is_keyword(self.peek()) {
            return self.node(|this| this.identifier().map(DeclaratorKind::Identifier));
        }
        if self.peek() == "(" && (naming == Naming::Always || !self.opens_parameters()) {
            let inner = |this: &mut Self| this.boxed(|this| this.declarator(naming));
            return self.node(|this| this.in_brackets(inner).map(DeclaratorKind::Declarator));
        }
        let nothing = Node::new(DeclaratorKind::Abstract, Span::span(self.end(), self.end()));
        (naming != Naming::Always).then_some(nothing).ok_or(Misfit)
    }

    /// Whether the bracket does, as what follows any attributes in it tells.
    fn opens_parameters(&self) -> bool {
        let (mut distance, mut depth) = (1, 0);
        loop {
            match self.ahead(distance).text {
                "__attribute__" => {}
                "(" if depth > 0 || self.ahead(distance - 1).text == "__attribute__" => depth += 1,
                ")" if depth > 0 => depth -= 1,
                text if depth == 0 || text.is_empty() => {
                    return text == ")" || self.is_specifier(distance);
                }
                _ => {}
            }
            distance += 1;
        }
    }

    fn suffix(&mut self, is_named: bool) -> Read<DerivedDeclarator> {
        if self.eat("[") {
            let array = self.node(|this| this.up_to("]", Self::array));
            return array.map(DerivedDeclarator::Array);
        }
        self.in_brackets(|this| {
            if this.is_specifier(0) || !is_named {
                return this.node(Self::parameters).map(DerivedDeclarator::Function);
            }
            let names = this.separated(&[")"], |this| Ok(this.identifier()?.node));
            names.map(DerivedDeclarator::KRFunction)
        })
    }

    fn array(&mut self) -> Read<ArrayDeclarator> {
        let is_static = self.eat("static");
        let qualifiers = Vec::from_iter(std::iter::from_fn(|| self.qualifier()));
        let size = if is_static || self.eat("static") {
            ArraySize::StaticExpression(self.boxed(Self::assignment)?)
        } else if self.peek() == "]" {
            ArraySize::Unknown
        } else if self.ahead(1).text == "]" && self.eat("*") {
            ArraySize::VariableUnknown
        } else {
            ArraySize::VariableExpression(self.boxed(Self::assignment)?)
        };
        Ok(ArrayDeclarator { qualifiers, size })
    }

    fn parameters(&mut self) -> Read<FunctionDeclarator> {
        let parameters = self.separated(&[")"], |this| {
            Ok(ParameterDeclaration {
                specifiers: this.specifiers()?,
                declarator: this.optional_declarator(Naming::Maybe)?,
                extensions: this.attributes()?,
            })
        })?;
        let dots = self.after(",", |this| this.expect("..."))?;
        Ok(FunctionDeclarator {
            parameters,
            ellipsis: dots.map_or(Ellipsis::None, |()| Ellipsis::Some),
        })
    }
}
