//! Sizes, and the digests that stand for layouts where only a build knows the size.

use lang_c::ast::TypeSpecifier;
use lang_c::span::Span;

use super::record::Member;
use super::specifier::Specifiers;
use super::{Lowered, Lowerer};
use crate::c::{Namespace, Syntax, digest, is_harmless, marker};
use crate::flow::types::{Kind, RecordId, Type};
use crate::value::{IntType, Term};

const DEEPEST_MEMBER: usize = 8;

impl Lowerer<'_, '_> {
    /// A hash of what packs or aligns anything in the function, with the words around it.
    pub(super) fn layout_attributes(&self) -> u64 {
        const NEAR: usize = 6;
        let words = Vec::from_iter(self.source.syntax.all_words().filter(|it| *it != ";"));
        let is_mark = |&at: &usize| {
            matches!(
                words[at].trim_matches('_'),
                "packed" | "aligned" | "Alignas" | "scalar_storage_order" | "ms_struct"
            )
        };
        let around = |at: usize| &words[at.saturating_sub(NEAR)..words.len().min(at + NEAR)];
        digest(&Vec::from_iter(
            (0..words.len()).filter(is_mark).map(around),
        ))
    }

    /// A hash of what lays out a local struct from outside its braces.
    pub(super) fn local_layout(&self, record: Span, specifiers: &Specifiers) -> u64 {
        let attributes = specifiers.attributes(None).into_iter();
        let acting = attributes.filter(|(name, _)| !is_harmless(name));
        let keys = Vec::from_iter(acting.map(|(_, it)| self.attribute_key(it)));
        let before = self.source.syntax.spelled(Span::span(0, record.start));
        let pragmas = before.split(marker::PRAGMA).skip(1);
        let pragmas = Vec::from_iter(pragmas.filter_map(|it| it.split(';').next()));
        digest(&(self.layout_attributes(), keys, pragmas))
    }

    /// Like the type's key, but also differs wherever its layout does.
    pub(super) fn layout(&mut self, ty: &Type) -> Lowered<String> {
        match &ty.kind {
            Kind::Array(element, length) => Ok(format!("{}[{length:?}]", self.layout(element)?)),
            // The condition of a call that stays one is not worth reading every member's type.
            Kind::Record(record)
                if !(self.request.options.brief && self.request.inline.is_empty()) =>
            {
                Ok(format!("{:x}", self.record_layout(*record)?))
            }
            _ => Ok(self.type_key(ty)),
        }
    }

    pub(super) fn attribute_keys(&self, member: &Member) -> Vec<String> {
        let declarator = member.declarator.and_then(|it| it.declarator.as_ref());
        let specifiers = Specifiers::of_type(&member.field.specifiers);
        let attributes = specifiers.attributes(declarator.map(|it| &it.node));
        let keys = attributes.iter().map(|(_, it)| self.attribute_key(it));
        Vec::from_iter(keys.chain(self.aligning_typedefs(&specifiers)))
    }

    pub(super) fn aligning_typedefs(&self, specifiers: &Specifiers) -> Vec<String> {
        let names = specifiers.types.iter().filter_map(|it| match &it.node {
            TypeSpecifier::TypedefName(name) => Some(name.node.name.as_str()),
            _ => None,
        });
        self.source.unit.alignments(names)
    }

    fn record_layout(&mut self, record: RecordId) -> Lowered<u64> {
        if let Some(known) = self.records.all[record.0].layout {
            return Ok(known);
        }
        let mut layout = digest(&(
            self.body(record).map(|body| body.context),
            self.records.name(record),
        ));
        // A struct cannot hold itself, but broken code can say so.
        self.records.all[record.0].layout = Some(layout);
        for index in 0..self.members(record).len() {
            let ty = self.member_type(record, index)?;
            let member = self.members(record)[index].clone();
            let attributes =
                self.in_file_scope(member.source, |this| Ok(this.attribute_keys(&member)))?;
            let name = member
                .name
                .map(|name| self.member_identity(record, index, name));
            layout = digest(&(
                layout,
                name,
                (member.condition, member.unit),
                attributes,
                self.layout(&ty)?,
            ));
        }
        self.records.all[record.0].layout = Some(layout);
        Ok(layout)
    }

    /// A digest of the members alone, if the other version defines no struct of this name.
    pub(super) fn shape_if_renamed(&mut self, record: RecordId) -> Option<u64> {
        let name = self.records.name(record).strip_prefix("struct ")?;
        let (space, name) = match name.strip_prefix("of ") {
            Some(owner) => (Namespace::Ordinary, owner),
            None => (Namespace::Tag, name),
        };
        let other = self.request.subjects[self.side.other()].0;
        let has_body = |syntax: &Syntax| syntax.all_words().any(|word| word == "{");
        if other
            .lookup(space, name)
            .iter()
            .flat_map(|it| &it.variants)
            .any(has_body)
        {
            return None;
        }
        let mut shape = self.body(record)?.context;
        for index in 0..self.members(record).len() {
            let Member {
                name, condition, ..
            } = self.members(record)[index];
            let ty = self.member_type(record, index).ok()?;
            let is_link = ty
                .pointee()
                .is_some_and(|it| it.kind == Kind::Record(record));
            let key = (!is_link).then(|| self.deep_type_key(&ty));
            shape = digest(&(shape, name, condition, key, self.layout(&ty).ok()?));
        }
        Some(shape)
    }

    pub(super) fn size_of(&mut self, ty: &Type) -> Lowered<Term> {
        self.usage.depends_on_model = true;
        let layout = self.layout(ty)?;
        self.measure(ty, &|_| format!("sizeof {layout}"))
    }

    /// The distance between elements of an array. For a struct it does not depend on the layout,
    /// as indexing means the same whatever the members are.
    pub(super) fn stride(&mut self, ty: &Type) -> Lowered<Term> {
        self.measure(ty, &|key| format!("stride {key}"))
    }

    fn measure(&mut self, ty: &Type, name: &dyn Fn(String) -> String) -> Lowered<Term> {
        self.usage.depends_on_model |= ty.pointee().is_some();
        let bytes = match &ty.kind {
            Kind::Void | Kind::Function(_) => Some(1),
            Kind::Float(name) if **name == *"float" => Some(4),
            Kind::Float(name) if **name == *"double" => Some(8),
            Kind::Array(element, Some(length)) => {
                let (each, domain) = (self.size_of(element)?, self.pointer_domain());
                return Ok(self.terms().mul(domain, each, *length));
            }
            _ => ty.bytes(self.model),
        };
        let name = name(self.type_key(ty));
        Ok(match bytes {
            Some(bytes) => self.terms().int(bytes.into()),
            None if matches!(ty.kind, Kind::Record(_))
                && self.may_be_empty(ty, DEEPEST_MEMBER)? =>
            {
                self.terms().opaque(&name, IntType::unsigned(30), &[])
            }
            None => self.terms().positive(&name),
        })
    }

    /// `depth` bounds the search, as broken code can have a struct hold itself.
    fn may_be_empty(&mut self, ty: &Type, depth: usize) -> Lowered<bool> {
        let record = match &ty.kind {
            Kind::Array(element, Some(length)) if self.terms().range(*length).low > 0 => {
                return self.may_be_empty(element, depth);
            }
            Kind::Array(..) => return Ok(true),
            Kind::Record(record) if self.body(*record).is_some() => *record,
            _ => return Ok(false),
        };
        for index in (0..self.members(record).len()).filter(|_| depth > 0) {
            let member = &self.members(record)[index];
            let is_padding = member.name.is_none() && member.declarator.is_some();
            if member.condition.is_none() && !is_padding {
                let ty = self.member_type(record, index)?;
                if !self.may_be_empty(&ty, depth - 1)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}
