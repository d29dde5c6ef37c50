//! Subtyping of tuples: against one another, and against a union of them.

use crate::relation::{Mode, Relation};
use crate::{Sort, Tuple, Type, Types, are_disjoint, intersect, limits, subtract};

impl Relation<'_> {
    pub fn relate_tuples(&mut self, given: Tuple, wanted: Tuple) -> bool {
        let is_gradual =
            given.middle().is_some_and(|item| item.is_dynamic() || self.accepts_overlap)
                && self.mode == Mode::Assignable;
        let Some(middle) = wanted.middle() else {
            let items = given.at_length(wanted.items.len()).filter(|_| {
                given.variadic.is_none()
                    || is_gradual
                    || given.middle().is_some_and(|m| self.is_tuple_hole(m))
            });
            return match (items, given.middle()) {
                (Some(_), Some(hole)) if self.is_tuple_hole(hole) => {
                    self.capture_items(wanted, given, false)
                }
                (Some(items), _) => self.all(&items, wanted.items),
                (None, _) => false,
            };
        };
        if given.middle().is_some_and(|hole| self.is_tuple_hole(hole))
            && !self.is_tuple_hole(middle)
        {
            return self.capture_items(wanted, given, false)
                || wanted.items.len() == 1 && middle.is_dynamic();
        }
        let (before, after) = (wanted.prefix().len(), wanted.suffix().len());
        let fits = match given.variadic {
            None => given.items.len() >= before + after,
            Some(_) => given.prefix().len() >= before && given.suffix().len() >= after,
        };
        if !fits {
            let items =
                given.at_length(given.least_length().max(before + after)).filter(|_| is_gradual);
            return items.is_some_and(|items| {
                self.relate_tuples(Tuple { items: &items, variadic: None }, wanted)
            });
        }
        if self.is_tuple_hole(middle) {
            return self.capture_items(given, wanted, true);
        }
        let rest = &given.items[before..given.items.len() - after];
        let fits_middle = match middle.sort() {
            Sort::Tuple => rest == [middle] || is_gradual && rest.len() == 1,
            _ => rest.iter().all(|item| {
                self.relate(if item.sort() == Sort::Tuple { Type::OBJECT } else { *item }, middle)
                    || item.sort() == Sort::Tuple && middle.is_dynamic()
            }),
        };
        fits_middle
            && self.all(given.items, wanted.prefix())
            && self.all(&given.items[given.items.len() - after..], wanted.suffix())
    }

    /// Relates `pattern`, whose repeating part is a hole, to `tuple`: from below, or
    /// else from above.
    fn capture_items(&mut self, tuple: Tuple, pattern: Tuple, from_below: bool) -> bool {
        let (before, after) = (pattern.prefix().len(), pattern.suffix().len());
        if tuple.prefix().len() < before
            || tuple.least_length() < before + after
            || tuple.variadic.is_some() && tuple.suffix().len() < after
        {
            return false;
        }
        let end = tuple.items.len() - after;
        let captured = Tuple {
            items: &tuple.items[before..end],
            variadic: tuple.variadic.map(|at| at - before as u32),
        }
        .intern();
        let known = tuple.items[..before]
            .iter()
            .copied()
            .chain([captured])
            .chain(tuple.items[end..].iter().copied());
        known.zip(pattern.items).all(|(known, open)| {
            if from_below { self.relate(known, *open) } else { self.relate(*open, known) }
        })
    }

    /// Lemma C.7 of Castagna, Nguyễn, Xu and Abate, for products.
    pub fn products_cover(&mut self, tuple: Tuple, products: &[Type]) -> bool {
        if tuple.variadic.is_none() {
            let rows: Vec<Types> = products
                .iter()
                .filter_map(|p| p.as_tuple())
                // Nothing is known to be in a `TypeVarTuple`.
                .filter(|p| p.middle().is_none_or(|item| item.sort() == Sort::Type))
                .filter_map(|p| p.at_length(tuple.items.len()))
                .collect();
            self.choices.has_skipped |= products.iter().any(|p| p.has_holes());
            return self.rows_cover(&mut Types::from_slice(tuple.items), &rows);
        }
        // Beyond the longest product, one length stands for all that are greater.
        let longest =
            products.iter().filter_map(|p| p.as_tuple()).map(|p| p.items.len()).max().unwrap_or(0);
        (tuple.least_length()..=longest.max(tuple.least_length()) + products.len()).all(|length| {
            let items = tuple.at_length(length).unwrap_or_default();
            self.products_cover(Tuple { items: &items, variadic: None }, products)
        })
    }

    fn rows_cover(&mut self, items: &mut Types, rows: &[Types]) -> bool {
        let world = self.world;
        let Some((row, rest)) = rows.split_first() else {
            return items.iter().any(|item| item.is_never());
        };
        if self.is_spent() {
            return self.mode == Mode::Assignable;
        }
        if items.iter().zip(row).any(|(item, other)| are_disjoint(world, *item, *other)) {
            return self.rows_cover(items, rest);
        }
        let saved = items.clone();
        let holds = (0..saved.len()).all(|at| {
            if self.attempt(|this| this.relate(saved[at], row[at])) {
                return true;
            }
            if saved[at].has_aliases() && row[at].has_aliases() {
                self.steps += limits::ALIAS_STEPS.value;
            }
            items[at] = subtract(world, saved[at], row[at]);
            let is_covered = self.rows_cover(items, rest);
            if is_covered && at + 1 < saved.len() {
                items[at] = intersect(world, saved[at], row[at]);
            }
            is_covered
        });
        *items = saved;
        holds
    }
}
