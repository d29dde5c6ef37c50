//! What the lazy cells of declarations have read. It is kept apart from them, by their addresses,
//! so that a run from the command line has no room set aside for it.

use super::reads::{self, Input, Reads};
use parking_lot::RwLock;
use pysem_types::ModuleId;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

#[derive(Default)]
pub(crate) struct CellTable(RwLock<Cells>);

#[derive(Default)]
struct Cells {
    /// For each block of memory that holds cells, by its start: its end and its owner.
    blocks: BTreeMap<usize, (usize, Owner)>,
    reads: FxHashMap<usize, Reads>,
    /// The keys that each module has in those two tables.
    addresses: FxHashMap<ModuleId, Vec<usize>>,
    /// The modules with a cell that has read an input. `None` is for a cell of no module.
    readers: FxHashMap<Input, FxHashSet<Option<ModuleId>>>,
}

#[derive(Clone, Copy)]
pub(crate) struct Owner {
    pub module: ModuleId,
    /// Nothing, for the standard library, which cannot be edited.
    pub input: Option<Input>,
}

impl CellTable {
    pub fn add_block<T>(&self, block: &T, owner: Owner) {
        let start = std::ptr::from_ref(block) as usize;
        let mut cells = self.0.write();
        cells.blocks.insert(start, (start + size_of::<T>(), owner));
        cells.addresses.entry(owner.module).or_default().push(start);
    }

    #[inline(never)]
    pub fn note_read(&self, cell: usize) {
        if reads::is_first_read_of(cell) {
            self.0.read().reads.get(&cell).map(Reads::reuse);
        }
    }

    /// Called first when a cell is filled, since its owner's code may have been fetched earlier.
    pub fn note_owner(&self, cell: usize) {
        if let Some(input) = self.0.read().owner(cell).and_then(|owner| owner.input) {
            reads::note(input);
        }
    }

    pub fn store(&self, cell: usize, reads: Reads) {
        if reads.inputs().is_empty() {
            return;
        }
        let mut cells = self.0.write();
        let module = cells.owner(cell).map(|owner| owner.module);
        for input in reads.inputs() {
            cells.readers.entry(*input).or_default().insert(module);
        }
        if let Some(module) = module {
            cells.addresses.entry(module).or_default().push(cell);
        }
        cells.reads.insert(cell, reads);
    }

    /// The modules with a cell that has read one of the inputs, or nothing if another cell has too.
    pub fn take_readers(&self, inputs: &[Input]) -> Option<FxHashSet<ModuleId>> {
        let mut cells = self.0.write();
        inputs.iter().filter_map(|input| cells.readers.remove(input)).flatten().collect()
    }

    /// Must come before the module's memory is used again.
    pub fn forget(&self, module: ModuleId) {
        let mut cells = self.0.write();
        for address in cells.addresses.remove(&module).unwrap_or_default() {
            cells.blocks.remove(&address);
            cells.reads.remove(&address);
        }
    }
}

impl Cells {
    fn owner(&self, cell: usize) -> Option<Owner> {
        let (_, (end, owner)) = self.blocks.range(..=cell).next_back()?;
        (cell < *end).then_some(*owner)
    }
}
