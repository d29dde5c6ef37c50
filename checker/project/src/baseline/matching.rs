//! Pairs a baseline's entries with findings, one to one, whatever their messages now say.
//!
//! An entry fits a finding of its rule in its statement whose part overlaps its own, so a later
//! release may also mark more or less of an expression. Closer fits are paired first, which leaves
//! the new finding to be shown where a statement has gained one.

use super::Entry;
use crate::fingerprint::essence;
use crate::settings::former_rule;
use pysem_rules::Rule;
use rustc_hash::FxHashMap;
use std::hash::Hash;

const WHOLE_STATEMENT: (u32, u32) = (0, u32::MAX);

/// An entry or a finding.
struct Candidate<'a> {
    position: usize,
    part: (u32, u32),
    message: &'a str,
}

/// Those of one rule in one statement, and in its copies in that scope, that are not yet paired.
#[derive(Default)]
struct Group<'a> {
    entries: Vec<Candidate<'a>>,
    findings: Vec<Candidate<'a>>,
}

/// Whether an entry accounts for each finding. One that cannot be recorded is `None`.
pub(super) fn recorded(entries: &[&Entry], findings: &[Option<Entry>]) -> Vec<bool> {
    let mut groups: FxHashMap<_, Group<'_>> = FxHashMap::default();
    for (position, entry) in entries.iter().enumerate() {
        groups.entry(group_key(entry)).or_default().entries.push(Candidate::new(position, entry));
    }
    for (position, finding) in findings.iter().enumerate() {
        if let Some(finding) = finding
            && let Some(group) = groups.get_mut(&group_key(finding))
        {
            group.findings.push(Candidate::new(position, finding));
        }
    }
    let mut are_recorded = vec![false; findings.len()];
    for group in groups.into_values() {
        group.pair(&mut are_recorded);
    }
    are_recorded
}

fn group_key(entry: &Entry) -> [&str; 4] {
    let former = Rule::from_name(&entry.rule).and_then(former_rule);
    [&entry.path, &entry.scope, former.map_or(&entry.rule, |it| it.name()), &entry.code]
}

impl<'a> Candidate<'a> {
    fn new(position: usize, entry: &'a Entry) -> Self {
        Self { position, part: entry.part.unwrap_or(WHOLE_STATEMENT), message: &entry.message }
    }
}

impl Group<'_> {
    fn pair(mut self, are_recorded: &mut [bool]) {
        // Entries of format 1 can be told apart only by their messages.
        if self.entries.iter().all(|it| it.part == WHOLE_STATEMENT) {
            self.findings.iter_mut().for_each(|it| it.part = WHOLE_STATEMENT);
        }
        // A message may quote source, which a formatter can change.
        self.pair_equal(|it| (it.part, essence(it.message).collect::<String>()), are_recorded);
        self.pair_equal(|it| it.part, are_recorded);
        self.pair_overlapping(are_recorded);
    }

    /// Of equal findings, the earlier are paired.
    fn pair_equal<K: Hash + Eq>(
        &mut self,
        key: fn(&Candidate<'_>) -> K,
        are_recorded: &mut [bool],
    ) {
        let mut unpaired: FxHashMap<K, Vec<_>> = FxHashMap::default();
        for entry in self.entries.drain(..) {
            unpaired.entry(key(&entry)).or_default().push(entry);
        }
        self.findings.retain(|finding| {
            let entry = unpaired.get_mut(&key(finding)).and_then(Vec::pop);
            are_recorded[finding.position] = entry.is_some();
            entry.is_none()
        });
        self.entries.extend(unpaired.into_values().flatten());
    }

    fn pair_overlapping(mut self, are_recorded: &mut [bool]) {
        self.entries.sort_by_key(|it| it.part);
        self.findings.sort_by_key(|it| it.part);
        let mut entries = self.entries.iter().peekable();
        for Candidate { position, part: (start, end), .. } in self.findings {
            while entries.next_if(|entry| entry.part.1 <= start).is_some() {}
            are_recorded[position] = entries.next_if(|entry| entry.part.0 < end).is_some();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    type Sketch = (Option<(u32, u32)>, &'static str);

    fn hidden(entries: &[Sketch], findings: &[Sketch]) -> Vec<bool> {
        let entry = |&(part, message): &Sketch| {
            let [path, scope, rule, code] = Default::default();
            Entry { path, scope, rule, code, part, message: message.to_owned() }
        };
        let entries: Vec<_> = entries.iter().map(entry).collect();
        let findings: Vec<_> = findings.iter().map(entry).map(Some).collect();
        recorded(&entries.iter().collect::<Vec<_>>(), &findings)
    }

    #[test]
    fn a_part_may_grow_or_shrink_but_not_move() {
        let entry = [(Some((4, 8)), "old")];
        for (part, is_hidden) in [((0, 9), true), ((6, 7), true), ((0, 4), false), ((8, 9), false)]
        {
            assert_eq!(hidden(&entry, &[(Some(part), "new")]), [is_hidden], "{part:?}");
        }
    }

    #[test]
    fn the_closest_fit_is_hidden_and_no_other() {
        let findings = [(Some((0, 9)), "a"), (Some((4, 8)), "b"), (Some((4, 8)), "c")];
        assert_eq!(hidden(&[(Some((4, 8)), "c")], &findings), [false, false, true]);
        assert_eq!(hidden(&[(Some((4, 8)), "old")], &findings), [false, true, false]);
        assert_eq!(hidden(&[(Some((5, 6)), "old")], &findings), [true, false, false]);
        assert_eq!(hidden(&[(None, "b")], &findings), [false, true, false]);
        assert_eq!(hidden(&[(None, "old"), (None, "c")], &findings), [true, false, true]);
    }

    #[test]
    fn many_findings_in_one_statement_are_paired() {
        let parts = |message| (0..50_000).map(move |at| (Some((4 * at, 4 * at + 2)), message));
        let entries: Vec<_> = parts("old").collect();
        let grown = parts("new").map(|(part, message)| (part.map(|it| (it.0, it.1 + 1)), message));
        assert!(hidden(&entries, &grown.collect::<Vec<_>>()).into_iter().all(|it| it));
    }
}
