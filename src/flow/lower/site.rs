//! Ties code to the text that the user wrote.

use lang_c::ast::{BinaryOperator, Expression};
use lang_c::span::{Node, Span};

use super::Lowerer;
use crate::c::Origin;
use crate::flow::graph::{Site, SiteId};
use crate::flow::wording::{Form, Wording};

/// A comparison's operator where it fails and where it holds.
pub(super) fn comparison_words(operator: &BinaryOperator) -> Option<[&'static str; 2]> {
    Some(match operator {
        BinaryOperator::Less => [">=", "<"],
        BinaryOperator::Greater => ["<=", ">"],
        BinaryOperator::LessOrEqual => [">", "<="],
        BinaryOperator::GreaterOrEqual => ["<", ">="],
        BinaryOperator::Equals => ["!=", "=="],
        BinaryOperator::NotEquals => ["==", "!="],
        _ => return None,
    })
}

impl Lowerer<'_, '_> {
    pub(super) fn site(&mut self, span: Span) -> SiteId {
        let syntax = self.source.syntax;
        let origin = syntax.origin(span);
        let key = (std::ptr::from_ref(syntax).addr(), origin.start, origin.end);
        if let Some(&known) = self.sites.get(&key) {
            return known;
        }
        let text = syntax.written(&origin);
        let site = self.site_at(origin, text.trim_end_matches([';', ' ']), None);
        self.sites.insert(key, site);
        site
    }

    pub(super) fn new_site(&mut self, span: Span, text: &str, wording: Option<Wording>) -> SiteId {
        self.site_at(self.source.syntax.origin(span), text, wording)
    }

    fn site_at(&mut self, origin: Origin, text: &str, wording: Option<Wording>) -> SiteId {
        let syntax = self.source.syntax;
        let path = match self.shared.sites.last() {
            Some(last) if *last.path == *syntax.path() => last.path.clone(),
            _ => syntax.path().into(),
        };
        let text = self.terms().name(text);
        self.shared.sites.push(Site {
            text,
            path,
            line: syntax.line(&origin),
            is_inlined: self.frames.len() > 1,
            is_case: false,
            bytes: origin.start..origin.end,
            wording: wording.map(Box::new),
        });
        SiteId(self.shared.sites.len() - 1)
    }

    /// Has reports show the call at `value`, if it is one, as the whole of `assignment`.
    pub(super) fn show_as(&mut self, mut value: &Node<Expression>, assignment: Span) {
        while let Expression::Cast(cast) = &value.node {
            value = &cast.node.expression;
        }
        self.assigned_value = Some((value.span, self.site(assignment)));
    }

    pub(super) fn shown_site(&mut self, span: Span) -> SiteId {
        let assigned = self
            .assigned_value
            .take_if(|(value, _)| (value.start, value.end) == (span.start, span.end));
        assigned.map_or_else(|| self.site(span), |(_, site)| site)
    }

    /// A loop without its body.
    pub(super) fn loop_site(&mut self, whole: Span, test: Option<&Node<Expression>>) -> SiteId {
        let syntax = self.source.syntax;
        let Some(test) = test else {
            return self.new_site(Span::span(whole.start, whole.start + 1), "for (;;)", None);
        };
        let origin = syntax.origin(test.span);
        let is_macro = origin.inside_macro
            || super::config::named_call(&test.node)
                .is_some_and(|(name, _)| name == crate::c::marker::EACH);
        if is_macro {
            self.site(test.span)
        } else {
            self.new_site(
                test.span,
                &format!("while ({})", syntax.written(&origin)),
                None,
            )
        }
    }

    fn worded_site(&mut self, span: Span, form: Form) -> SiteId {
        let syntax = self.source.syntax;
        let copy = self.syntaxes.entry(std::ptr::from_ref(syntax).addr());
        let wording = Wording::new(copy.or_insert_with(|| syntax.clone().into()).clone(), form);
        self.new_site(span, &wording.text(), Some(wording))
    }

    /// The site of `left OPERATOR right`, which stands at `span`.
    pub(super) fn comparison_site(
        &mut self,
        span: Span,
        left: Span,
        operators: [&'static str; 2],
        right: Span,
    ) -> SiteId {
        self.worded_site(span, Form::Comparison(left, operators, right))
    }

    /// `is_ordered` says that a comparison's operands cannot be NaN, so that it can be turned round.
    pub(super) fn test_site(&mut self, test: &Node<Expression>, is_ordered: bool) -> SiteId {
        if let Expression::BinaryOperator(binary) = &test.node
            && let Some(operators) = comparison_words(&binary.node.operator.node)
            && (is_ordered || operators.contains(&"=="))
        {
            let (whole, left) = (
                self.source.syntax.origin(test.span),
                self.source.syntax.origin(binary.node.lhs.span),
            );
            // A macro that is the whole comparison reads better than its body.
            if whole.inside_macro || !left.inside_macro || left.end < whole.end {
                return self.comparison_site(
                    test.span,
                    binary.node.lhs.span,
                    operators,
                    binary.node.rhs.span,
                );
            }
        }
        self.worded_site(test.span, Form::Whole(test.span))
    }
}
