//! Decides tests on the Python version, the platform and `TYPE_CHECKING`.

use crate::Options;
use crate::syntax::{dotted_root, integer, is_member, last_name, sequence, string};
use ruff_python_ast::{BoolOp, CmpOp, Expr, Stmt, StmtIf, UnaryOp};
use std::cmp::Ordering;

/// The truth of a test that does not depend on the run.
pub fn decide(test: &Expr, options: &Options) -> Option<bool> {
    match test {
        Expr::Name(_) | Expr::Attribute(_) => {
            (last_name(test) == "TYPE_CHECKING" && dotted_root(test).is_some()).then_some(true)
        }
        Expr::UnaryOp(unary) if unary.op == UnaryOp::Not => {
            decide(&unary.operand, options).map(|truth| !truth)
        }
        Expr::BoolOp(boolean) => {
            let decisive = boolean.op == BoolOp::Or;
            let mut outcome = Some(!decisive);
            for operand in &boolean.values {
                match decide(operand, options) {
                    Some(truth) if truth == decisive => return Some(decisive),
                    Some(_) => {}
                    None => outcome = None,
                }
            }
            outcome
        }
        Expr::Compare(compare) => {
            let mut left = &*compare.left;
            let mut outcome = true;
            for (operator, right) in compare.ops.iter().zip(&compare.comparators) {
                outcome &= comparison(left, *operator, right, options)?;
                left = right;
            }
            Some(outcome)
        }
        Expr::Call(call) => {
            let method = call.func.as_attribute_expr()?;
            let platform = platform(&method.value, options)?;
            let ([prefixes], "startswith") = (&*call.arguments.args, method.attr.as_str()) else {
                return None;
            };
            let prefixes = sequence(prefixes).unwrap_or(std::slice::from_ref(prefixes));
            any_string(prefixes, |prefix| platform.starts_with(prefix))
        }
        _ => None,
    }
}

/// Whether a test depends on `TYPE_CHECKING`, so that a run may take the other branch.
pub fn asks_if_checking(test: &Expr) -> bool {
    match test {
        Expr::UnaryOp(unary) => asks_if_checking(&unary.operand),
        Expr::BoolOp(boolean) => boolean.values.iter().any(asks_if_checking),
        _ => last_name(test) == "TYPE_CHECKING",
    }
}

pub fn asks_for_platform(test: &Expr) -> bool {
    match test {
        Expr::BoolOp(boolean) => boolean.values.iter().any(asks_for_platform),
        Expr::Compare(compare) => is_member(&compare.left, "sys", "platform"),
        _ => false,
    }
}

/// The names that some statements of a stub define, whatever the tests among them give.
pub fn for_each_defined_name(statements: &[Stmt], visit: &mut dyn FnMut(&str)) {
    for statement in statements {
        match statement {
            Stmt::FunctionDef(it) => visit(&it.name),
            Stmt::ClassDef(it) => visit(&it.name),
            Stmt::AnnAssign(it) => visit(last_name(&it.target)),
            Stmt::ImportFrom(it) => {
                it.names.iter().filter_map(|it| it.asname.as_deref()).for_each(&mut *visit)
            }
            Stmt::If(it) => clauses(it).for_each(|(_, body)| for_each_defined_name(body, visit)),
            _ => {}
        }
    }
}

/// The test and the body of each clause of an `if` statement. That of `else` has no test.
pub fn clauses(statement: &StmtIf) -> impl Iterator<Item = (Option<&Expr>, &[Stmt])> {
    let rest = statement.elif_else_clauses.iter();
    std::iter::once((Some(&*statement.test), &*statement.body))
        .chain(rest.map(|clause| (clause.test.as_ref(), &*clause.body)))
}

fn any_string(items: &[Expr], test: impl Fn(&str) -> bool) -> Option<bool> {
    items.iter().try_fold(false, |found, item| Some(test(string(item)?) || found))
}

fn platform<'a>(expression: &Expr, options: &'a Options) -> Option<&'a str> {
    if is_member(expression, "sys", "platform") {
        return Some(&options.platform);
    }
    let name = if options.platform == "win32" { "nt" } else { "posix" };
    is_member(expression, "os", "name").then_some(name)
}

pub fn comparison(left: &Expr, operator: CmpOp, right: &Expr, options: &Options) -> Option<bool> {
    // Old code tells Python 2 by `sys.version < "3"`.
    if is_member(left, "sys", "version") && string(right) == Some("3") {
        let is_later = matches!(operator, CmpOp::Gt | CmpOp::GtE);
        return (is_later || matches!(operator, CmpOp::Lt | CmpOp::LtE)).then_some(is_later);
    }
    if matches!(operator, CmpOp::In | CmpOp::NotIn) {
        let found = if let Some(platform) = platform(right, options) {
            platform.contains(string(left)?)
        } else {
            let platform = platform(left, options)?;
            let items = sequence(right).or_else(|| Some(&right.as_set_expr()?.elts))?;
            any_string(items, |item| item == platform)?
        };
        return Some(found == (operator == CmpOp::In));
    }
    let order = order(left, right, options)
        .or_else(|| order(right, left, options).map(Ordering::reverse))?;
    match operator {
        CmpOp::Eq => Some(order.is_eq()),
        CmpOp::NotEq => Some(order.is_ne()),
        CmpOp::Lt => Some(order.is_lt()),
        CmpOp::LtE => Some(order.is_le()),
        CmpOp::Gt => Some(order.is_gt()),
        CmpOp::GtE => Some(order.is_ge()),
        _ => None,
    }
}

/// How a fact about the interpreter compares with a constant.
fn order(fact: &Expr, constant: &Expr, options: &Options) -> Option<Ordering> {
    if let Some(platform) = platform(fact, options) {
        return Some(platform.cmp(string(constant)?));
    }
    let version = [i64::from(options.version.0), i64::from(options.version.1)];
    let is_version = |expression| is_member(expression, "sys", "version_info");
    let part = |index: usize| Some(version.get(index)?.cmp(&integer(constant)?));
    match fact {
        _ if is_version(fact) => prefix_order(version, usize::MAX, constant),
        Expr::Attribute(attribute) if is_version(&attribute.value) => {
            part(["major", "minor"].iter().position(|name| *name == attribute.attr.as_str())?)
        }
        Expr::Subscript(subscript) if is_version(&subscript.value) => match &*subscript.slice {
            Expr::Slice(slice) => {
                let from_start = slice.lower.as_deref().is_none_or(|low| integer(low) == Some(0));
                let length = usize::try_from(integer(slice.upper.as_deref()?)?).ok()?;
                prefix_order(version, length, constant)
                    .filter(|_| from_start && slice.step.is_none())
            }
            index => part(usize::try_from(integer(index)?).ok()?),
        },
        _ => None,
    }
}

/// Compares the first `length` parts of the version with a tuple. The micro version is not known.
fn prefix_order(version: [i64; 2], length: usize, tuple: &Expr) -> Option<Ordering> {
    let items = &tuple.as_tuple_expr()?.elts;
    for (index, item) in items.iter().enumerate().take(length) {
        let order = version.get(index)?.cmp(&integer(item)?);
        if order.is_ne() {
            return Some(order);
        }
    }
    Some(length.cmp(&items.len()))
}
