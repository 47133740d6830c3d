//! A sparse accumulator: sums by column, in the order in which the columns first come.

use std::hint::select_unpredictable;

/// A power of two that is ample for the rows of any element.
const INITIAL_CAPACITY: usize = 256;
/// The hash table has this many slots for each column that fits, so that collisions are rare.
const SLOTS_PER_COLUMN: usize = 8;
/// Growing is rare and starts afresh, so it is done in large steps.
const GROWTH: usize = 4;
/// 2⁶⁴ over the golden ratio, for Fibonacci hashing.
const HASH_MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

pub(super) struct Accumulator {
    slots: Vec<Slot>,
    /// The sums past `len` are zero.
    columns: Vec<u32>,
    sums: Vec<f64>,
    len: usize,
    /// The serial number of the first column. Slots with lower ones are vacant, so the table needs no clearing.
    first_serial: u32,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    column: u32,
    serial: u32,
}

impl Default for Accumulator {
    fn default() -> Self {
        Self {
            slots: vec![Slot::default(); SLOTS_PER_COLUMN * INITIAL_CAPACITY],
            columns: vec![0; INITIAL_CAPACITY],
            sums: vec![0.0; INITIAL_CAPACITY],
            len: 0,
            first_serial: 1,
        }
    }
}

impl Accumulator {
    pub fn columns(&self) -> &[u32] {
        &self.columns[..self.len]
    }

    pub fn sums(&self) -> &[f64] {
        &self.sums[..self.len]
    }

    pub fn sums_mut(&mut self) -> &mut [f64] {
        &mut self.sums[..self.len]
    }

    #[inline(always)]
    pub fn add(&mut self, column: u32, value: f64) {
        let position = self.position(column);
        self.sums[position] += value;
    }

    /// Adds each of the `values` in its one of the `columns`, moved on by `shift`.
    #[inline]
    pub fn add_all(&mut self, shift: u32, columns: &[u32], values: impl Iterator<Item = f64>) {
        self.make_room(columns.len());
        let mut table = self.table();
        for (&column, value) in columns.iter().zip(values) {
            let position = table.position(shift + column);
            table.sums[position] += value;
        }
        self.len = table.len;
    }

    /// Where `column` stands, after appending it if it is new.
    #[inline(always)]
    pub fn position(&mut self, column: u32) -> usize {
        self.make_room(1);
        let mut table = self.table();
        let position = table.position(column);
        self.len = table.len;
        position
    }

    #[inline(always)]
    fn table(&mut self) -> Table<'_> {
        let Self { slots, columns, sums, len, first_serial } = self;
        Table { slots, columns, sums, len: *len, first_serial: *first_serial }
    }

    #[inline(always)]
    fn make_room(&mut self, count: usize) {
        while self.len + count > self.columns.len() {
            self.grow();
        }
    }

    #[cold]
    fn grow(&mut self) {
        let capacity = GROWTH * self.columns.len();
        self.columns.resize(capacity, 0);
        self.sums.resize(capacity, 0.0);
        self.slots = vec![Slot::default(); SLOTS_PER_COLUMN * capacity];

        let count = self.len;
        let mut table = Table { len: 0, ..self.table() };
        for position in 0..count {
            table.position(table.columns[position]);
        }
    }

    #[inline]
    pub fn clear(&mut self) {
        self.sums[..self.len].fill(0.0);
        self.first_serial += std::mem::take(&mut self.len) as u32;
        if self.first_serial > u32::MAX / 2 {
            self.slots.fill(Slot::default());
            self.first_serial = 1;
        }
    }
}

/// An accumulator's parts as local variables, which a loop can keep in registers.
struct Table<'a> {
    slots: &'a mut [Slot],
    columns: &'a mut [u32],
    sums: &'a mut [f64],
    len: usize,
    first_serial: u32,
}

impl Table<'_> {
    /// By linear probing. No processor can foresee whether a column is new, so neither case takes a branch.
    #[inline(always)]
    fn position(&mut self, column: u32) -> usize {
        let mask = self.slots.len() - 1;
        let mut index = (u64::from(column).wrapping_mul(HASH_MULTIPLIER) >> 32) as usize & mask;
        loop {
            let slot = self.slots[index];
            let is_vacant = slot.serial < self.first_serial;
            if select_unpredictable(is_vacant, column, slot.column) == column {
                let position =
                    select_unpredictable(is_vacant, self.len as u32, slot.serial.wrapping_sub(self.first_serial));
                self.slots[index] = Slot { column, serial: self.first_serial + position };
                self.columns[position as usize] = column;
                self.len += usize::from(is_vacant);
                return position as usize;
            }
            index = (index + 1) & mask;
        }
    }
}
