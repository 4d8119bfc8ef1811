//! What stands before the declarators: types, qualifiers, storage classes and attributes.

use lang_c::ast::*;
use lang_c::span::Node;

use super::literal::sized_float;
use super::{Gathered, Misfit, Parser, Read};

/// What a token is as the first of a specifier.
enum Opening {
    Storage(StorageClassSpecifier),
    Function(FunctionSpecifier),
    Qualifier(TypeQualifier),
    Attribute,
    /// Such as `long`, which may be joined by others of its sort.
    Partial,
    /// Such as `void` or a typedef name.
    Whole,
}

fn number_type(word: &str) -> Option<TypeSpecifier> {
    Some(match word {
        "char" => TypeSpecifier::Char,
        "short" => TypeSpecifier::Short,
        "int" => TypeSpecifier::Int,
        "long" => TypeSpecifier::Long,
        "float" => TypeSpecifier::Float,
        "double" => TypeSpecifier::Double,
        "signed" => TypeSpecifier::Signed,
        "unsigned" => TypeSpecifier::Unsigned,
        "_Complex" => TypeSpecifier::Complex,
        _ => TypeSpecifier::TS18661Float(sized_float(word, ["_Float", "_Decimal"])?),
    })
}

impl Parser<'_> {
    fn opening(&self, distance: usize) -> Option<Opening> {
        let token = self.ahead(distance);
        Some(match token.text {
            _ if token.is_type => Opening::Whole,
            "typedef" => Opening::Storage(StorageClassSpecifier::Typedef),
            "extern" => Opening::Storage(StorageClassSpecifier::Extern),
            "static" => Opening::Storage(StorageClassSpecifier::Static),
            "_Thread_local" => Opening::Storage(StorageClassSpecifier::ThreadLocal),
            "auto" => Opening::Storage(StorageClassSpecifier::Auto),
            "register" => Opening::Storage(StorageClassSpecifier::Register),
            "inline" => Opening::Function(FunctionSpecifier::Inline),
            "_Noreturn" => Opening::Function(FunctionSpecifier::Noreturn),
            "const" => Opening::Qualifier(TypeQualifier::Const),
            "restrict" => Opening::Qualifier(TypeQualifier::Restrict),
            "volatile" => Opening::Qualifier(TypeQualifier::Volatile),
            "_Atomic" if self.ahead(distance + 1).text != "(" => {
                Opening::Qualifier(TypeQualifier::Atomic)
            }
            "__attribute__" => Opening::Attribute,
            "void" | "_Bool" | "_Atomic" | "struct" | "union" | "enum" => Opening::Whole,
            "typeof" => Opening::Partial,
            word => number_type(word).map(|_| Opening::Partial)?,
        })
    }

    pub(super) fn is_specifier(&self, distance: usize) -> bool {
        self.opening(distance).is_some()
    }

    pub(super) fn qualifier(&mut self) -> Option<Node<TypeQualifier>> {
        match self.opening(0)? {
            Opening::Qualifier(qualifier) => Some(self.take_as(qualifier)),
            _ => None,
        }
    }

    pub(super) fn specifiers(&mut self) -> Read<Vec<Node<DeclarationSpecifier>>> {
        use DeclarationSpecifier as Any;
        let (mut all, mut has_type, mut is_whole) = (Gathered::new(), false, false);
        loop {
            let start = self.start();
            let specifier = match self.opening(0) {
                Some(Opening::Storage(class)) => Any::StorageClass(self.take_as(class)),
                Some(Opening::Function(kind)) => Any::Function(self.take_as(kind)),
                Some(Opening::Qualifier(kind)) => Any::TypeQualifier(self.take_as(kind)),
                Some(Opening::Attribute) => Any::Extension(self.attribute_list()?),
                Some(Opening::Partial) if !is_whole => {
                    has_type = true;
                    Any::TypeSpecifier(self.node(Self::type_specifier)?)
                }
                Some(Opening::Whole) if !has_type => {
                    (has_type, is_whole) = (true, true);
                    Any::TypeSpecifier(self.node(Self::type_specifier)?)
                }
                _ => return has_type.then(|| all.into_vec()).ok_or(Misfit),
            };
            all.push(self.since(start, specifier));
        }
    }

    /// The specifiers of a member or of a type's name, which have no storage class.
    pub(super) fn type_specifiers(&mut self) -> Read<Vec<Node<SpecifierQualifier>>> {
        let narrow = |Node { node, span }| {
            let node = match node {
                DeclarationSpecifier::TypeSpecifier(it) => SpecifierQualifier::TypeSpecifier(it),
                DeclarationSpecifier::TypeQualifier(it) => SpecifierQualifier::TypeQualifier(it),
                DeclarationSpecifier::Extension(it) => SpecifierQualifier::Extension(it),
                _ => return Err(Misfit),
            };
            Ok(Node { node, span })
        };
        self.specifiers()?.into_iter().map(narrow).collect()
    }

    fn type_specifier(&mut self) -> Read<TypeSpecifier> {
        let word = self.peek();
        match word {
            _ if self.ahead(0).is_type => return self.identifier().map(TypeSpecifier::TypedefName),
            "struct" | "union" => return self.node(Self::record).map(TypeSpecifier::Struct),
            "enum" => return self.node(Self::enumeration).map(TypeSpecifier::Enum),
            _ => self.skip(),
        }
        Ok(match word {
            "void" => TypeSpecifier::Void,
            "_Bool" => TypeSpecifier::Bool,
            "_Atomic" => TypeSpecifier::Atomic(self.in_brackets(Self::type_name)?),
            "typeof" => TypeSpecifier::TypeOf(self.in_brackets(|this| this.node(Self::type_of))?),
            _ => number_type(word).ok_or(Misfit)?,
        })
    }

    fn type_of(&mut self) -> Read<TypeOf> {
        match self.is_specifier(0) {
            true => self.type_name().map(TypeOf::Type),
            false => self.node(Self::expression).map(TypeOf::Expression),
        }
    }

    fn tag(&mut self) -> Read<Option<Node<Identifier>>> {
        (self.peek() != "{").then(|| self.identifier()).transpose()
    }

    fn record(&mut self) -> Read<StructType> {
        let kind = match self.peek() {
            "union" => StructKind::Union,
            _ => StructKind::Struct,
        };
        let members = |this: &mut Self| this.repeated(|it| it.peek() != "}", Self::members);
        Ok(StructType {
            kind: self.take_as(kind),
            identifier: self.tag()?,
            declarations: self.after("{", |this| this.up_to("}", members))?,
        })
    }

    fn enumeration(&mut self) -> Read<EnumType> {
        self.skip();
        let identifier = self.tag()?;
        let enumerators = |this: &mut Self| this.separated(&[], Self::enumerator);
        let enumerators = self.after("{", |this| this.up_to("}", enumerators))?;
        Ok(EnumType {
            identifier,
            enumerators: enumerators.unwrap_or_default(),
        })
    }

    fn enumerator(&mut self) -> Read<Enumerator> {
        Ok(Enumerator {
            identifier: self.identifier()?,
            extensions: self.attributes()?,
            expression: self.after("=", |this| this.boxed(Self::conditional))?,
        })
    }

    /// Those of all the lists that stand here.
    pub(super) fn attributes(&mut self) -> Read<Vec<Node<Extension>>> {
        let mut all = Vec::new();
        while self.peek() == "__attribute__" {
            all.append(&mut self.attribute_list()?);
        }
        Ok(all)
    }

    pub(super) fn attribute_list(&mut self) -> Read<Vec<Node<Extension>>> {
        self.expect("__attribute__")?;
        self.in_brackets(|this| this.in_brackets(|this| this.separated(&[")"], Self::attribute)))
    }

    fn attribute(&mut self) -> Read<Extension> {
        let Node { node, span } = self.identifier()?;
        let arguments = (self.peek() == "(").then(|| self.arguments()).transpose()?;
        Ok(Extension::Attribute(Attribute {
            name: Node::new(node.name, span),
            arguments: arguments.unwrap_or_default(),
        }))
    }
}
