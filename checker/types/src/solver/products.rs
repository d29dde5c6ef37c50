//! The emptiness of a product less other products: lemma C.7 (3), for any number of columns.

use super::Solver;
use super::alternatives::{Alternatives, always, is_always};
use super::norm::Clause;
use crate::{Sort, Tuple, Type, Types};
use smallvec::SmallVec;

impl Solver<'_, '_> {
    pub(super) fn products(&mut self, clause: &Clause) -> Alternatives {
        let world = self.world;
        let as_tuple = |atom: &Type| match atom.as_instance() {
            Some(_) => world.tuple_base(*atom)?.as_tuple(),
            None => atom.as_tuple(),
        };
        let positive: SmallVec<[Tuple; 2]> = clause.positive.iter().filter_map(as_tuple).collect();
        // Nothing is known to be in a `TypeVarTuple`.
        let is_known = |it: &Tuple| it.middle().is_none_or(|item| item.sort() == Sort::Type);
        let negative: SmallVec<[Tuple; 4]> =
            clause.negative.iter().filter_map(|it| it.as_tuple()).filter(is_known).collect();
        let Some(least) = positive.iter().map(Tuple::least_length).max() else { return Vec::new() };
        let greatest = if positive.iter().any(|it| it.variadic.is_none()) {
            least
        } else {
            // Past every fixed item, one more place for each negative shows all that any length can.
            let all = || positive.iter().chain(&negative);
            let before = all().map(|it| it.prefix().len()).max().unwrap_or(0);
            let after = all().map(|it| it.suffix().len()).max().unwrap_or(0);
            before + after + negative.len().max(1)
        };
        self.all(least..=greatest, |this, length| {
            let within: Option<Vec<Types>> =
                positive.iter().map(|it| it.at_length(length)).collect();
            let outside: Vec<Types> =
                negative.iter().filter_map(|it| it.at_length(length)).collect();
            within.map_or_else(always, |within| this.rows_are_empty(length, &within, &outside))
        })
    }

    /// What is in every row of `within` and in no row of `outside`.
    pub(super) fn rows_are_empty(
        &mut self,
        length: usize,
        within: &[Types],
        outside: &[Types],
    ) -> Alternatives {
        let column = |at| Clause {
            positive: within.iter().map(|row| row[at]).collect(),
            ..Clause::default()
        };
        let columns: Vec<Clause> = (0..length).map(column).collect();
        let hollow = self.any(&columns, |this, column| this.empty(column));
        if is_always(&hollow) {
            return hollow;
        }
        let covered = self.rows_cover(columns, outside);
        self.or(covered, |_| hollow)
    }

    /// The columns are taken to have values.
    fn rows_cover(&mut self, mut columns: Vec<Clause>, mut rows: &[Types]) -> Alternatives {
        let is_known = |this: &Self, column: &Clause| {
            this.is_ground_clause(column) && !column.types().any(Type::has_dynamic)
        };
        let row = loop {
            let Some((row, rest)) = rows.split_first() else { return Vec::new() };
            rows = rest;
            let mut common = columns.iter().zip(row).map(|(column, item)| column.within(*item));
            if !common.any(|it| is_known(self, &it) && self.is_empty_as_it_is(&it)) {
                break row;
            }
        };
        self.all(0..columns.len(), |this, at| {
            let rest = columns[at].outside(row[at]);
            let found = this.empty(&rest);
            let found = this.or(found, |this| {
                if rows.is_empty() || !this.may_split() {
                    return Vec::new();
                }
                let mut piece = columns.clone();
                piece[at] = rest;
                this.rows_cover(piece, rows)
            });
            // Pieces that do not overlap meet fewer rows, but would make bounds harder to read.
            let common = columns[at].within(row[at]);
            if is_known(this, &common) {
                columns[at] = common;
            }
            found
        })
    }
}
