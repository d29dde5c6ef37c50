//! The rules of the algorithmic system: each entry of a tree, against the term that it is for.

use super::reach::{Assumption, handlers_around};
use super::{AnnotationTree, Lambda, Rejection, Rule, Step, operands_of};
use crate::{Inference, Mode};
use pysem_calculus::Flow;
use pysem_calculus::term::{Argument, Catches, Cell, Primitive, Span, Term, Var};
use pysem_declarations::KnownClass;
use pysem_operations::{Args, bind};
use pysem_types::{
    FunctionId, Kind, Signature, Sort, Type, World, effort, is_assignable, join, limits, name,
    substitute,
};

/// The check of one λ.
pub(super) struct Check<'a, 'p> {
    pub checker: &'a Inference<'p>,
    pub lambda: &'a Lambda,
    pub flow: Flow<'p>,
    /// The λs that this one is a part of, outermost first, and then itself.
    around: &'a [&'a Lambda],
    /// For each term, the exceptions that a handler is there for.
    expected: Vec<Catches>,
}

type Verdict = Result<(), Rejection>;

fn require(holds: bool, otherwise: Rejection) -> Verdict {
    if holds { Ok(()) } else { Err(otherwise) }
}

impl Inference<'_> {
    pub fn check_tree(&self, function: FunctionId, tree: &AnnotationTree) -> Verdict {
        let is_own = |lambda: &Lambda| lambda.function == function;
        require(tree.lambdas.iter().all(is_own), Rejection::Shape)?;
        self.proving_a_call(|checker| {
            tree.lambdas.iter().try_for_each(|it| checker.check_lambda(it))
        })
    }

    pub(crate) fn check_lambda(&self, lambda: &Lambda) -> Verdict {
        self.asker.start_body();
        let checker = self.under(self.premises_for(Mode::Strict));
        let (spent, verdict) = effort::apart(|| check(&checker, lambda, &[], Catches::NOTHING));
        effort::add(spent);
        verdict
    }
}

fn check(checker: &Inference<'_>, lambda: &Lambda, outer: &[&Lambda], caught: Catches) -> Verdict {
    let code = checker.function(lambda.function);
    let body = code.body().ok_or(Rejection::Shape)?;
    let is_whole =
        lambda.domain.len() == code.parameters.len() && lambda.steps.len() == body.terms.len();
    require(is_whole, Rejection::Shape)?;
    let (around, expected) = ([outer, &[lambda]].concat(), handlers_around(body, caught));
    Check { checker, lambda, flow: Flow::of(body), around: &around, expected }.body()?;
    lambda.closures.iter().try_for_each(|it| check(checker, it, &around, Catches::NOTHING))
}

impl Check<'_, '_> {
    /// The module of the function that the tree is for.
    pub(super) fn home(&self) -> pysem_types::ModuleId {
        self.around[0].function.module
    }

    pub(super) fn span(&self, at: Var) -> Span {
        self.flow.body.spans[at.0 as usize]
    }

    fn fits(&self, given: Type, claimed: Type) -> bool {
        is_assignable(self.checker, given, claimed)
    }

    fn gives(&self, at: Var, given: Type) -> Verdict {
        require(self.fits(given, self.lambda.ty(at)), Rejection::Type(self.span(at), given))
    }

    /// One walk in order is enough, since only a loop goes back, and to a term that was reached.
    fn body(&self) -> Verdict {
        let mut is_reached = vec![false; self.lambda.steps.len() + 1];
        is_reached[0] = true;
        let (mut returned, mut yielded) = (Type::NEVER, Type::NEVER);
        for (at, term) in self.flow.terms() {
            if !is_reached[at.0 as usize] {
                continue;
            }
            require(!limits::TREE_EFFORT.is_passed_by(effort::so_far()), Rejection::Budget)?;
            let step = self.lambda.step(at).ok_or(Rejection::Skipped(self.span(at)))?;
            step.splits.iter().try_for_each(|&(operand, part)| self.split(at, operand, part))?;
            let always_raises = self.term(at, term, step)?;
            let operand = |variable: Var| self.lambda.operand(at, variable);
            match *term {
                Term::Result { value, .. } => returned = returned.or(operand(value)),
                Term::Primitive { primitive, ref operands } => {
                    let item = match primitive {
                        Primitive::Yield => operand(operands[0]),
                        Primitive::YieldFrom => self.checker.element(operand(operands[0])).ty,
                        _ => Type::NEVER,
                    };
                    yielded = join(self.checker, yielded, item);
                }
                _ => {}
            }
            if !always_raises {
                self.for_each_next(at, |next| is_reached[next.0 as usize] = true);
            }
        }
        let result = self.call_result(returned, yielded);
        require(self.fits(result, self.lambda.result), Rejection::Result(result))
    }

    fn call_result(&self, returned: Type, yielded: Type) -> Type {
        let (checker, code) = (self.checker, self.checker.function(self.lambda.function));
        let returned =
            returned.filter(|it| !checker.is_known_instance(it, KnownClass::NotImplemented));
        match (code.is_generator, code.is_async) {
            (true, true) => {
                checker.known_instance(KnownClass::AsyncGeneratorType, &[yielded, Type::UNKNOWN])
            }
            (true, false) => checker
                .known_instance(KnownClass::GeneratorType, &[yielded, Type::UNKNOWN, returned]),
            (false, true) => checker.coroutine(returned),
            (false, false) => returned,
        }
    }

    /// [Let-A] with two parts: the one that is claimed, and the rest, for which the term is skipped.
    fn split(&self, at: Var, operand: Var, part: Type) -> Verdict {
        let stays_within = || {
            let assumption = Assumption::outside(self, operand, self.lambda.ty(operand), part);
            self.fits(self.follow(assumption, operand, at, &|_| false), part)
        };
        let holds = self.fits(self.lambda.ty(operand), part) || stays_within();
        require(holds, Rejection::Split(self.span(at), operand))
    }

    /// Says whether the term always raises, which a handler then expects.
    fn term(&self, at: Var, term: &Term, step: &Step) -> Result<bool, Rejection> {
        let operand = |variable: Var| self.lambda.operand(at, variable);
        match (term, &step.rule) {
            (&Term::Exit { target, .. }, _) => {
                for &merged in self.merged_by(target).iter() {
                    let carried = self.flow.carried(at, merged).ok_or(Rejection::Shape)?;
                    self.gives(merged, operand(carried))?;
                }
            }
            (&Term::Write { cell, value }, _) => {
                self.handed_on(at, (value, operand(value)), cell, self.flow.reads(cell))?
            }
            (Term::Apply { callee, arguments }, rule) if !matches!(rule, Rule::Constant) => {
                let given = self.arguments(arguments, &operand);
                let result = self.application(at, operand(*callee), &given, rule)?;
                self.gives(at, result)?
            }
            (_, Rule::Constant) => return self.constant(at, term),
            _ => return Err(Rejection::Shape),
        }
        Ok(false)
    }

    fn merged_by(&self, join: Var) -> Vec<Var> {
        let Term::Join { end } = *self.flow.term(join) else { return Vec::new() };
        let is_own =
            |it: &(Var, &Term)| matches!(*it.1, Term::Merged { join: own, .. } if own == join);
        self.flow.terms().skip(end.0 as usize).take_while(is_own).map(|it| it.0).collect()
    }

    pub(super) fn arguments(&self, arguments: &[Argument], operand: &dyn Fn(Var) -> Type) -> Args {
        let given = |it: &Argument| pysem_operations::Arg {
            ty: operand(it.value),
            keyword: it.keyword,
            spread: it.spread,
        };
        arguments.iter().map(given).collect()
    }

    fn constant(&self, at: Var, term: &Term) -> Result<bool, Rejection> {
        let Some(outcome) = self.evaluate(at, &|it| self.lambda.operand(at, it)) else {
            return Ok(false);
        };
        require(!outcome.is_wrong_store, Rejection::Operation(self.span(at)))?;
        let raises = outcome.raises;
        let is_expected =
            raises == Catches::NOTHING || self.expected[at.0 as usize].overlaps(raises);
        match place_of(term) {
            // What an earlier access has shown of a place may be more than its object's type says.
            Some((place, None)) if !is_expected || !self.fits(outcome.ty, self.lambda.ty(at)) => {
                let whole = Some(outcome.ty).filter(|_| is_expected);
                return self.recalled(at, place, whole).map(|()| false);
            }
            _ => require(is_expected, Rejection::Operation(self.span(at)))?,
        }
        self.gives(at, outcome.ty)?;
        for (container, grown) in outcome.growth {
            let later = self.reached_from(at, &|it| it == container);
            let is_covered = |user: &Var| {
                !later[user.0 as usize]
                    || self.has_room(self.lambda.operand(*user, container), grown)
            };
            let users = self.flow.users(container);
            if let Some(user) = users.iter().find(|it| !is_covered(it)) {
                return Err(Rejection::Type(self.span(*user), grown));
            }
        }
        Ok(outcome.always_raises)
    }

    /// Whether a claimed type, or one inside it, holds a container that has grown.
    fn has_room(&self, claimed: Type, grown: Type) -> bool {
        let mut found = self.fits(grown, claimed);
        claimed.kind().for_each_child(|it| {
            found = found
                || !it.is_open() && self.has_room(it, grown)
                || it.is_open() && self.has_room(it.contents(), grown)
        });
        found
    }

    /// Whether the term replaces or looks at what a cell holds.
    fn touches(&self, at: Var, cell: Cell) -> bool {
        let term = self.flow.term(at);
        matches!(*term, Term::Write { cell: own, .. } if own == cell)
            || place_of(term).is_some_and(|it| it.0 == cell)
            || self.forgets(term, cell)
    }

    fn forgets(&self, term: &Term, cell: Cell) -> bool {
        let is_inside =
            |outer: Cell| self.flow.body.cells[outer.0 as usize].dependents.contains(&cell);
        match *term {
            Term::Forget(own)
            | Term::DeleteAttribute { place: Some(own), .. }
            | Term::DeleteItem { place: Some(own), .. } => own == cell || is_inside(own),
            Term::Write { cell: own, .. } => is_inside(own),
            _ => matches!(place_of(term), Some((own, Some(_))) if is_inside(own)),
        }
    }

    /// Each of `reads` has a type that covers the value, unless the value cannot get there.
    fn handed_on(&self, from: Var, value: (Var, Type), cell: Cell, reads: &[Var]) -> Verdict {
        for &read in reads.iter().filter(|it| self.lambda.step(**it).is_some()) {
            let claimed = self.lambda.ty(read);
            if !self.fits(value.1, claimed) {
                let assumption = Assumption::outside(self, value.0, value.1, claimed);
                self.gives(
                    read,
                    self.follow(assumption, from, read, &|it| self.touches(it, cell)),
                )?;
            }
        }
        Ok(())
    }

    /// A read of a place, against each access that can be the last before it. `whole` is what a
    /// read gives that follows none.
    fn recalled(&self, read: Var, place: Cell, whole: Option<Type>) -> Verdict {
        let is_access = |it: Var| self.touches(it, place);
        let afresh = match whole {
            Some(whole) => Rejection::Type(self.span(read), whole),
            None => Rejection::Operation(self.span(read)),
        };
        let comes_from = |start: Var| self.reached_from(start, &is_access)[read.0 as usize];
        require(read != Var(0) && (is_access(Var(0)) || !comes_from(Var(0))), afresh)?;
        for (at, term) in self.flow.terms().filter(|it| self.lambda.step(it.0).is_some()) {
            match place_of(term) {
                Some((own, stored)) if own == place => {
                    let value = stored
                        .map_or((at, self.lambda.ty(at)), |it| (it, self.lambda.operand(at, it)));
                    self.handed_on(at, value, place, &[read])?
                }
                _ => require(!self.forgets(term, place) || !comes_from(at), afresh)?,
            }
        }
        Ok(())
    }

    /// [→E-A]
    fn application(
        &self,
        at: Var,
        callee: Type,
        given: &Args,
        rule: &Rule,
    ) -> Result<Type, Rejection> {
        let (checker, refusal) = (self.checker, Rejection::Application(self.span(at)));
        let closure =
            if let Kind::Function(closure) = callee.kind() { Some(*closure) } else { None };
        let lambda = match rule {
            Rule::Instance { arrow, substitution } => {
                let arrows = checker.callable(callee).ok_or(refusal)?;
                let signature = arrows.arrows().get(*arrow).and_then(|it| it.as_arrow());
                return self
                    .instance(signature.ok_or(refusal)?, substitution, given)
                    .ok_or(refusal);
            }
            Rule::Body(lambda) => {
                check(checker, lambda, self.around, self.expected[at.0 as usize])?;
                &**lambda
            }
            _ => {
                let is_callee = |it: &&&Lambda| Some(it.function) == closure.map(|it| it.id);
                *self.around.iter().rfind(is_callee).ok_or(refusal)?
            }
        };
        let closure = closure.filter(|it| it.id == lambda.function).ok_or(refusal)?;
        let values = checker.parameters_given(closure, given).ok_or(refusal)?;
        let all_fit = |given: &[Type], claimed: &[Type]| {
            given.iter().zip(claimed).all(|(given, claimed)| self.fits(*given, *claimed))
        };
        require(all_fit(&values, &lambda.domain), refusal)?;
        require(all_fit(closure.captures, &lambda.captures), refusal)?;
        Ok(lambda.result)
    }

    /// The result of one instance of a declared arrow, if that takes the arguments.
    fn instance(&self, signature: &Signature<'_>, values: &[Type], given: &Args) -> Option<Type> {
        let checker = self.checker;
        let under = |ty: Type| substitute(checker, ty, signature.variables, values);
        let is_allowed = |(variable, value): (&Type, &Type)| {
            let own = variable.as_variable().filter(|it| it.sort == Sort::Type);
            own.is_some_and(|own| match checker.constraints(own) {
                [] => self.fits(value.read(), checker.bound(own)),
                choices => choices.iter().any(|it| self.fits(value.read(), *it)),
            })
        };
        let binding = bind(signature, &checker.items(given).ok()?, name!("")).ok()?;
        let takes = |&(item, at): &(pysem_operations::Item, usize)| {
            self.fits(item.ty, under(signature.parameters[at].argument_type()))
        };
        let holds = values.len() == signature.variables.len()
            && signature.tail.is_none()
            && signature.variables.iter().zip(values).all(is_allowed)
            && binding.pairs.iter().all(takes);
        holds.then(|| under(signature.result))
    }

    /// Whether the term has an operand whose value is that of `variable`, or comes from it.
    pub(super) fn uses_any(&self, at: Var, is_wanted: impl Fn(Var) -> bool) -> bool {
        operands_of(self.flow.term(at)).into_iter().any(is_wanted)
    }
}

/// The place that a term reads or stores to, and the value that it stores.
fn place_of(term: &Term) -> Option<(Cell, Option<Var>)> {
    match *term {
        Term::Named { place, .. } => Some((place, None)),
        Term::Attribute { place, .. } | Term::Subscript { place, .. } => Some((place?, None)),
        Term::Define { place, value, .. }
        | Term::SetAttribute { place, value, .. }
        | Term::SetItem { place, value, .. } => Some((place?, Some(value))),
        _ => None,
    }
}
