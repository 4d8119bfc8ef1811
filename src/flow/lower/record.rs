//! Structs and unions, and their members.
//!
//! A member is known by its name, so adding one changes no access to the others. Whatever
//! depends on the layout, such as `sizeof`, carries a digest of it.

use std::rc::Rc;

use lang_c::ast::*;
use lang_c::span::Node;
use rustc_hash::FxHashMap;

use super::scope::Meaning;
use super::specifier::Specifiers;
use super::{Lowered, Lowerer, Source};
use crate::c::{Condition, Namespace, declared_name, digest, is_decoration};
use crate::flow::types::{Kind, RecordId, Type};
use crate::pair::{Pair, Side, is_one_to_one};
use crate::value::{Field, IntType};

#[derive(Clone)]
pub(super) struct Member<'a> {
    pub name: Option<&'a str>,
    pub source: Source<'a>,
    pub field: &'a StructField,
    pub declarator: Option<&'a StructDeclarator>,
    pub condition: Option<&'a Condition>,
    pub ty: Option<Type>,
    /// For a bit-field, the size of the type that it is cut from.
    pub unit: Option<u8>,
}

#[derive(Default)]
pub(super) struct Body<'a> {
    members: Vec<Member<'a>>,
    pub is_union: bool,
    /// It has one definition, and the same members in every configuration.
    is_fixed: bool,
    /// What else decides its layout: attributes, pragmas, conditions.
    pub context: u64,
}

pub(super) struct Record<'a> {
    pub name: String,
    /// Where to look for the body of a tag that has not been needed yet.
    pub pending: Option<(Source<'a>, &'a str)>,
    pub body: Option<Body<'a>>,
    pub layout: Option<u64>,
    /// Once asked for: the old names of its members, if some were renamed in place.
    former_names: Option<Option<Rc<str>>>,
    /// The way to each member that was asked for, and its type.
    ways: FxHashMap<Box<str>, Option<(Vec<Field>, Type)>>,
}

#[derive(Default)]
pub(super) struct Records<'a> {
    pub all: Vec<Record<'a>>,
    by_name: FxHashMap<([usize; 2], String), RecordId>,
}

impl Records<'_> {
    pub fn name(&self, record: RecordId) -> &str {
        &self.all[record.0].name
    }
}

impl<'a> Body<'a> {
    /// The body of a definition that could not be read.
    pub fn unread(fingerprint: u64) -> Self {
        Body {
            context: fingerprint,
            ..Body::default()
        }
    }

    /// Adds one definition. `context` digests what stands around it.
    pub fn add(&mut self, source: Source<'a>, definition: &'a StructType, context: u64) {
        let is_first = self.members.is_empty();
        (self.members).reserve(definition.declarations.as_ref().map_or(0, Vec::len));
        for declaration in definition.declarations.iter().flatten() {
            let StructDeclaration::Field(field) = &declaration.node else {
                continue;
            };
            let member = |declarator: Option<&'a Node<StructDeclarator>>| Member {
                name: declarator.and_then(|declarator| {
                    declared_name(&declarator.node.declarator.as_ref()?.node)
                }),
                source,
                field: &field.node,
                declarator: declarator.map(|declarator| &declarator.node),
                condition: source
                    .syntax
                    .condition_at(declarator.map_or(field.span, |declarator| declarator.span)),
                ty: None,
                unit: None,
            };
            match &*field.node.declarators {
                [] => self.members.push(member(None)),
                declarators => self
                    .members
                    .extend(declarators.iter().map(Some).map(member)),
            }
        }
        self.is_union |= definition.kind.node == StructKind::Union;
        self.is_fixed = is_first && self.members.iter().all(|member| member.condition.is_none());
        self.context = digest(&(self.context, context, self.members.len(), self.is_union));
    }
}

impl<'a> Lowerer<'a, '_> {
    fn new_record(
        &mut self,
        name: String,
        pending: Option<(Source<'a>, &'a str)>,
        body: Option<Body<'a>>,
    ) -> RecordId {
        self.records.all.push(Record {
            name,
            pending,
            body,
            layout: None,
            former_names: None,
            ways: FxHashMap::default(),
        });
        RecordId(self.records.all.len() - 1)
    }

    pub(super) fn record_type(
        &mut self,
        record: &'a Node<StructType>,
        specifiers: &Specifiers<'a>,
        owner: &str,
    ) -> Lowered<Type> {
        let tag = record
            .node
            .identifier
            .as_ref()
            .map(|tag| tag.node.name.as_str());
        let is_defined = record.node.declarations.is_some();
        if is_defined && !self.scopes.is_file_scope() {
            return self.local_record(record, tag, self.local_layout(record.span, specifiers));
        }
        if let Some(tag) = tag
            && let Some(Meaning::Type(ty)) = self.local_meaning(Namespace::Tag, tag)?
        {
            return Ok(ty);
        }
        let key = match tag {
            Some(tag) => self.file_tag(tag),
            // Two definitions without a tag are different types, whatever they are called.
            None => (
                self.identity(record),
                self.file_name(&format!("struct of {owner}")),
            ),
        };
        let name = key.1.clone();
        let id = match self.records.by_name.get(&key) {
            Some(&known) => known,
            None if tag.is_some() => self.new_record(name, tag.map(|tag| (self.source, tag)), None),
            None => {
                let mut body = Body::default();
                body.add(self.source, &record.node, self.file.context);
                self.new_record(name, None, Some(body))
            }
        };
        self.records.by_name.insert(key, id);
        Ok(Kind::Record(id).into())
    }

    /// The key of a struct of file scope.
    fn file_tag(&self, tag: &str) -> ([usize; 2], String) {
        let unit = std::ptr::from_ref(self.source.unit).addr();
        ([unit, 0], self.file_name(&format!("struct {tag}")))
    }

    /// Its members are resolved at once, while the names that they use are in scope.
    fn local_record(
        &mut self,
        record: &'a Node<StructType>,
        tag: Option<&'a str>,
        layout: u64,
    ) -> Lowered<Type> {
        let text = digest(&(self.source.syntax.expanded(record.span), layout));
        let mut body = Body::default();
        body.add(self.source, &record.node, text);
        let count = body.members.len();
        let id = self.new_record(format!("struct {text:x}"), None, Some(body));
        if let Some(tag) = tag {
            self.bind(Namespace::Tag, tag, Meaning::Type(Kind::Record(id).into()));
        }
        // The same text has another layout where a typedef or an enumerator in it has changed.
        let mut resolved = text;
        for index in 0..count {
            let ty = self.resolve_member(id, index)?;
            let member = self.members(id)[index].clone();
            let attributes = self.attribute_keys(&member);
            resolved = digest(&(resolved, self.deep_type_key(&ty), member.unit, attributes));
        }
        let name = format!("struct {resolved:x}");
        // What named the tag before took it for one of file scope, and so does not see this body.
        if tag.is_some_and(|tag| self.records.by_name.contains_key(&self.file_tag(tag))) {
            if self
                .source
                .syntax
                .spelled(record.span)
                .contains("volatile ")
            {
                return self.fail(
                    record.span,
                    "a volatile member of a local struct that is named before its body",
                );
            }
            let site = self.site(record.span);
            self.effect(&name, &[], Type::void(), site);
        }
        self.records.all[id.0].name = name;
        Ok(Kind::Record(id).into())
    }

    pub(super) fn body(&mut self, record: RecordId) -> Option<&Body<'a>> {
        if let Some((source, tag)) = self.records.all[record.0].pending.take() {
            self.records.all[record.0].body = self.file_record(source, tag);
        }
        self.records.all[record.0].body.as_ref()
    }

    pub(super) fn members(&mut self, record: RecordId) -> &[Member<'a>] {
        self.body(record).map_or(&[], |body| &body.members)
    }

    pub(super) fn member_type(&mut self, record: RecordId, index: usize) -> Lowered<Type> {
        let member = &self.members(record)[index];
        match (member.ty.clone(), member.source) {
            (Some(ty), _) => Ok(ty),
            (None, source) => {
                // A struct that is defined inside this one stands where this one does.
                let context = self.body(record).map_or(0, |body| body.context);
                let outer = std::mem::replace(&mut self.file.context, context);
                let ty = self.in_file_scope(source, |this| this.resolve_member(record, index));
                self.file.context = outer;
                ty
            }
        }
    }

    fn resolve_member(&mut self, record: RecordId, index: usize) -> Lowered<Type> {
        let member = self.members(record)[index].clone();
        let specifiers = Specifiers::of_type(&member.field.specifiers);
        let unnamed_before = self.members(record)[..index]
            .iter()
            .filter(|member| member.name.is_none())
            .count();
        let owner = format!(
            "{}.{}",
            self.records.name(record),
            member
                .name
                .map_or_else(|| unnamed_before.to_string(), str::to_owned)
        );
        let base = self.base_type(&specifiers, &owner)?;
        let declarator = member
            .declarator
            .and_then(|declarator| declarator.declarator.as_ref());
        let mut ty = self.declared_type(
            base,
            &specifiers,
            declarator.map(|declarator| &declarator.node),
        )?;
        let mut unit = None;
        if let Some(width) = member
            .declarator
            .and_then(|declarator| declarator.bit_width.as_ref())
        {
            let width = self.constant(width)?.term;
            unit = ty.bytes(self.model);
            ty.kind = match (&ty.kind, self.terms().constant(width)) {
                (Kind::Bool, _) => Kind::Bool,
                (Kind::Int(whole), Some(bits @ 1..=32)) if whole.bits <= 32 => Kind::Int(IntType {
                    bits: bits as u8,
                    ..*whole
                }),
                _ => Kind::SomeInt(format!("{}:{width:?}", self.type_key(&ty)).into()),
            };
        }
        if let Some(body) = &mut self.records.all[record.0].body {
            (body.members[index].ty, body.members[index].unit) = (Some(ty.clone()), unit);
        }
        Ok(ty)
    }

    /// The way to a member, through any members that have no name, and its type.
    pub(super) fn member(&mut self, owner: &Type, name: &str) -> Lowered<(Vec<Field>, Type)> {
        let found = match owner.kind {
            Kind::Record(record) if let Some(known) = self.records.all[record.0].ways.get(name) => {
                known.clone()
            }
            Kind::Record(record) => {
                let found = self.known_member(record, name, 0)?;
                (self.records.all[record.0].ways).insert(name.into(), found.clone());
                found
            }
            _ => None,
        };
        let (path, ty) = found.unwrap_or_else(|| {
            let record = self.type_key(owner);
            let ty = Type::opaque(&format!("{record}.{name}"));
            (vec![self.field(&record, name, &ty, false)], ty)
        });
        Ok((path, ty.qualified_like(owner)))
    }

    fn known_member(
        &mut self,
        record: RecordId,
        name: &str,
        depth: usize,
    ) -> Lowered<Option<(Vec<Field>, Type)>> {
        const DEEPEST_UNNAMED_MEMBER: usize = 16;
        let (exclusive, is_fixed) =
            (self.body(record)).map_or((false, true), |body| (!body.is_union, body.is_fixed));
        let record_name = self.records.name(record).to_owned();
        let (mut ways, mut types) = (Vec::new(), Vec::new());
        let own = self.positions_of(record, Some(name));
        for &index in &own {
            types.push((
                self.condition_of(record, index),
                self.member_type(record, index)?,
            ));
        }
        if let Some(&first) = own.first() {
            let ty = self.common_type(types.clone());
            let name = self.member_identity(record, first, name);
            ways.push((vec![self.field(&record_name, &name, &ty, exclusive)], ty));
        }
        for (ordinal, index) in self.positions_of(record, None).into_iter().enumerate() {
            if depth == DEEPEST_UNNAMED_MEMBER || is_fixed && !ways.is_empty() {
                break;
            }
            let outer = self.member_type(record, index)?;
            if let Kind::Record(inner) = outer.kind
                && let Some((mut path, ty)) = self.known_member(inner, name, depth + 1)?
            {
                path.insert(
                    0,
                    self.field(&record_name, &ordinal.to_string(), &outer, exclusive),
                );
                let ty = ty.qualified_like(&outer);
                types.push((self.condition_of(record, index), ty.clone()));
                ways.push((path, ty));
            }
        }
        if ways.len() < 2 {
            return Ok(ways.pop());
        }
        // Configurations put it in different places, so it may overlap any other.
        let ty = self.common_type(types);
        Ok(Some((vec![self.field(&record_name, name, &ty, false)], ty)))
    }

    fn positions_of(&mut self, record: RecordId, name: Option<&str>) -> Vec<usize> {
        let members = self.members(record);
        Vec::from_iter((0..members.len()).filter(|&index| members[index].name == name))
    }

    /// A digest of when the member exists.
    fn condition_of(&mut self, record: RecordId, index: usize) -> u64 {
        let member = &self.members(record)[index];
        digest(&(member.condition, &member.source.syntax.condition))
    }

    /// The name by which both versions know a member: its old one, if it was renamed in place.
    pub(super) fn member_identity(&mut self, record: RecordId, index: usize, name: &str) -> String {
        let former = match &self.records.all[record.0].former_names {
            Some(known) => known.clone(),
            None => self.former_names(record),
        };
        let own = former.as_ref().and_then(|it| it.split(' ').nth(index));
        let own = own.unwrap_or(name).to_owned();
        self.records.all[record.0].former_names = Some(former);
        own
    }

    /// The old version notes its names here, with a blank after each, for the new one to find.
    fn former_names(&mut self, record: RecordId) -> Option<Rc<str>> {
        let members = self.members(record).iter();
        let own = String::from_iter(members.flat_map(|it| [it.name.unwrap_or(""), " "]));
        // Several structs can have one key: one for each configuration.
        let key = self.records.name(record).to_owned();
        let known = self.shared.old_members.entry(key).or_default();
        match (self.side, &known[..]) {
            (Side::Old, _) if !known.iter().any(|it| **it == own) => known.push(own.into()),
            (Side::New, [former]) if **former != own => {
                let [old, new] = [&**former, &own].map(|it| Vec::from_iter(it.split(' ')));
                let is_kept_or_renamed =
                    |(was, is)| was == is || !(new.contains(was) || old.contains(is));
                let is_alike = is_one_to_one(Pair {
                    old: &old,
                    new: &new,
                }) && old.iter().zip(&new).all(is_kept_or_renamed);
                return is_alike.then(|| former.clone());
            }
            _ => {}
        }
        None
    }

    fn field(&mut self, record: &str, name: &str, ty: &Type, exclusive: bool) -> Field {
        let is_flexible = match ty.kind {
            Kind::Array(_, Some(length)) => matches!(self.terms().constant(length), Some(0 | 1)),
            Kind::Array(_, None) => true,
            _ => false,
        };
        Field {
            is_flexible,
            record: self.terms().name(record),
            name: self.terms().name(name),
            access: self.access(ty),
            exclusive,
            pointer: self.pointer_domain(),
        }
    }

    /// The elements of a short array of numbers or pointers, as members. None for any other type.
    pub(super) fn elements(&mut self, ty: &Type) -> Vec<Field> {
        const LONGEST: i128 = 16;
        let Kind::Array(element, Some(length)) = &ty.kind else {
            return Vec::new();
        };
        let length = self
            .terms()
            .constant(*length)
            .filter(|&length| length <= LONGEST && element.bytes(self.model).is_some());
        let array = self.type_key(ty);
        (0..length.unwrap_or(0))
            .map(|index| self.field(&array, &format!("[{index}]"), element, true))
            .collect()
    }

    /// The members of a struct in order, if they are the same in every configuration and all named.
    pub(super) fn plain_members(&mut self, ty: &Type) -> Option<Vec<&'a str>> {
        let Kind::Record(record) = ty.kind else {
            return None;
        };
        let body = self
            .body(record)
            .filter(|body| body.is_fixed && !body.is_union)?;
        // A macro from outside, such as `PyObject_HEAD`, reads as an attribute of the next member.
        let may_hide_others = |member: &Member| {
            let attributes = Specifiers::of_type(&member.field.specifiers).attributes(None);
            (attributes.iter()).any(|it| it.0.contains(char::is_uppercase) && !is_decoration(it.0))
        };
        let names = body
            .members
            .iter()
            .map(|it| it.name.filter(|_| !may_hide_others(it)));
        names.collect()
    }
}
