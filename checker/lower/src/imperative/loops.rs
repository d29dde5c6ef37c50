//! Lowers `for`, `while` and comprehensions.

use super::Lowerer;
use super::assignment::Assignment;
use super::bindings::Usage;
use super::code::{Carries, Entry, Jump, Step};
use super::variables::Binding;
use crate::syntax::{sequence, span};
use pysem_calculus::term::{Collection, Opaque, Primitive, Span, Var};
use ruff_python_ast::{Comprehension, Expr, Stmt, StmtFor, StmtWhile};

fn element_of(is_async: bool) -> Primitive {
    if is_async { Primitive::AsyncElement } else { Primitive::Element }
}

impl Lowerer<'_> {
    pub(super) fn while_statement(&mut self, statement: &StmtWhile) {
        let at = span(&*statement.test);
        self.repeat(&statement.body, &statement.orelse, at, |this, exhausted| {
            this.jump_if(&statement.test, false, exhausted);
        });
    }

    pub(super) fn for_statement(&mut self, statement: &StmtFor) {
        let at = span(&*statement.iter);
        if statement.is_async {
            self.require_async("`async for`", at);
        }
        let targets = std::slice::from_ref(&*statement.target);
        let is_silenced = self.note_if_silenced(span(&*statement.target), targets, &statement.iter);
        let iterable = self.expression(&statement.iter);
        self.repeat(&statement.body, &statement.orelse, at, |this, exhausted| {
            this.leave_or_stay(exhausted, at);
            let element = this.code.primitive(element_of(statement.is_async), &[iterable], at);
            this.assign(
                &statement.target,
                element,
                Assignment { is_silenced, ..Assignment::default() },
            );
        });
    }

    /// Takes the jump or does not, for a reason that types cannot tell.
    pub(super) fn leave_or_stay(&mut self, jump: Jump, at: Span) {
        let choice = self.code.opaque(Opaque::Choice, at);
        self.code.jump_on(choice, false, jump, at);
    }

    /// A loop, each round of which starts with `head`. That is given the jump that ends the loop.
    fn repeat(
        &mut self,
        body: &[Stmt],
        otherwise: &[Stmt],
        at: Span,
        head: impl FnOnce(&mut Self, Jump),
    ) {
        let marker = self.code.step(Step::Loop { end: Var(0) }, at);
        let after = self.code.join(at);
        let before_else = (!otherwise.is_empty()).then(|| self.code.join(at));
        let again = self.code.fixpoint(at);
        let exhausted = Jump { exhausted: true, ..before_else.unwrap_or(after).jump() };
        self.conditionally(|this| head(this, exhausted));
        let outer = self.frame.innermost_loop.replace((after, again));
        self.conditional_suite(body);
        self.frame.innermost_loop = outer;
        self.code.exit(again, &[], at);
        self.code.point_here(marker);
        if let Some(before_else) = before_else {
            self.code.close(before_else, at);
            self.conditional_suite(otherwise);
        }
        self.code.close(after, at);
    }

    /// `parts` is the element, or the key and the value.
    pub(super) fn comprehension<const N: usize>(
        &mut self,
        mut kind: Collection,
        parts: [&Expr; N],
        generators: &[Comprehension],
        at: Span,
    ) -> Var {
        let mut first_iterable = generators.first().map(|first| self.expression(&first.iter));
        let frame = &mut self.frame;
        let (overlay, awaits) = (frame.overlay.len(), frame.awaits);
        let outer = (frame.in_comprehension, frame.in_generator_expression, frame.is_conditional);
        (frame.in_comprehension, frame.is_conditional) = (true, true);
        frame.in_generator_expression |= kind == Collection::Generator;
        generators.iter().for_each(|generator| self.add_temporaries(&generator.target));

        let after = self.code.join(at);
        let skip = Jump { label: after, carries: Carries::Nothing(N as u8), exhausted: true };
        for generator in generators {
            let at = span(&generator.iter);
            if generator.is_async {
                self.require_async("`async for`", at);
            }
            let iterable =
                first_iterable.take().unwrap_or_else(|| self.expression(&generator.iter));
            self.leave_or_stay(skip, at);
            let element = self.code.primitive(element_of(generator.is_async), &[iterable], at);
            self.assign(&generator.target, element, Assignment::default());
            generator.ifs.iter().for_each(|test| self.jump_if(test, false, skip));
        }
        let values = parts.map(|part| self.expression(part));
        let values = self.code.merge(after, values, at);

        let frame = &mut self.frame;
        frame.overlay.truncate(overlay);
        (frame.in_comprehension, frame.in_generator_expression, frame.is_conditional) = outer;
        // What a generator expression awaits, it awaits when it is iterated and not here.
        if kind == Collection::Generator && std::mem::replace(&mut frame.awaits, awaits) != awaits {
            kind = Collection::AsyncGenerator;
        }
        self.code.primitive(Primitive::Collect(kind), &values, at)
    }

    fn add_temporaries(&mut self, target: &Expr) {
        match target {
            Expr::Name(target) => {
                let (name, at) = (self.names.get(&target.id), span(target));
                let local = self.frame.add_variable(name, at, Entry::Temporary, Usage::default());
                self.frame.overlay.push((name, Binding::Local(local)));
            }
            Expr::Starred(starred) => self.add_temporaries(&starred.value),
            _ => sequence(target).into_iter().flatten().for_each(|item| self.add_temporaries(item)),
        }
    }
}
