//! GNU `asm` statements.

use super::{Done, Repair, Use, all_fixed, fixed};
use crate::c::piece::{Node, at};
use crate::c::text::Kind;
use crate::c::{marker, words};

impl<'a> Repair<'_, 'a> {
    pub(super) fn assembly(&mut self, list: &[Node<'_, 'a>]) -> Done<usize> {
        let is_qualifier = |node: &&Node| {
            matches!(
                words::standard(node.text()),
                "volatile" | "inline" | "goto" | "const"
            )
        };
        let qualifiers = &list[1..][..list[1..].iter().take_while(is_qualifier).count()];
        let brackets = fixed(list, 1 + qualifiers.len())?;
        if !brackets.is("(") {
            return self.fail(
                "assembly in MSVC's syntax",
                list[0].token().copied().unwrap_or(self.anchor),
            );
        }
        let semicolon = self.expect(list, 2 + qualifiers.len(), ";")?;
        let inside = brackets.children();
        all_fixed(&inside)?;
        let sections: Vec<&[Node]> = inside.split(|node| node.is(":")).collect();
        if sections.len() > 5 {
            return self.unexpected(list[0]);
        }
        self.mark("{");
        self.write(list[0], "__asm__", Use::Plain);
        if let Some(&volatile) = qualifiers
            .iter()
            .find(|node| words::standard(node.text()) == "volatile")
        {
            self.keyword(volatile);
        }
        self.copy(brackets);
        self.template(sections[0])?;
        for (number, section) in sections.iter().enumerate().take(4).skip(1) {
            self.mark_as(":", " : ");
            self.separated(
                section,
                if number < 3 {
                    Self::assembly_operand
                } else {
                    Self::template
                },
            )?;
        }
        self.close(brackets);
        self.copy(semicolon);
        if let Some(labels) = sections.get(4) {
            self.open_marker(marker::ASM_GOTO, list[0]);
            self.separated(labels, |this, label| this.label_name(at(label, 0)))?;
            self.mark(") ;");
        }
        self.mark("}");
        Ok(3 + qualifiers.len())
    }

    /// Strings, among which macros from outside may stand.
    pub(super) fn template(&mut self, list: &[Node<'_, 'a>]) -> Done {
        if list.is_empty() || !list.iter().all(|node| node.is_a(Kind::String)) {
            return self.quote(list);
        }
        list.iter().for_each(|&string| self.literal(string));
        Ok(())
    }

    fn assembly_operand(&mut self, mut list: &[Node<'_, 'a>]) -> Done {
        if let Some(&name) = list.first().filter(|first| first.is("[")) {
            self.bracketed(name, |this, inside| {
                fixed(inside, 0).map(|name| this.name(name, Use::Plain))
            })?;
            list = &list[1..];
        }
        let last = list.len().saturating_sub(1);
        // With no constraint in sight, a macro hides which operand is written.
        if !list.iter().any(|node| node.is_a(Kind::String)) {
            return self.unexpected(at(list, 0));
        }
        self.template(&list[..last])?;
        self.bracketed(self.expect(list, last, "(")?, Self::expression)
    }
}
