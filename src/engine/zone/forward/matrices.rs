//! Matrices, each stored once however many discrete states have it.

use hashbrown::HashTable;
use rustc_hash::FxHashMap;

use crate::dbm::lanes::{self, Entry, LANES, Lanes};

/// A stored matrix.
pub(super) type MatrixId = u32;

/// Where a matrix lies.
#[derive(Clone, Copy)]
struct Extent {
    /// Its high bits name the chunk.
    start: u32,
    length: u32,
    hash: u32,
    users: u32,
}

pub(super) struct Matrices<E: Entry> {
    /// Each has room for `2^chunk_bits` vectors, so that growing copies nothing.
    chunks: Vec<Vec<Lanes<E>>>,
    chunk_bits: u32,
    /// By matrix.
    extents: Vec<Extent>,
    table: HashTable<MatrixId>,
    /// Matrices without users, by length.
    free: FxHashMap<u32, Vec<MatrixId>>,
}

/// The table takes its tags from the top of a 64-bit hash.
fn spread(hash: u32) -> u64 {
    u64::from(hash) * 0x1_0000_0001
}

impl<E: Entry> Matrices<E> {
    pub fn new(dimension: usize) -> Matrices<E> {
        let largest_matrix = dimension * dimension.div_ceil(LANES);
        Matrices {
            chunks: Vec::new(),
            chunk_bits: largest_matrix.max(1 << 17).next_power_of_two().trailing_zeros(),
            extents: Vec::new(),
            table: HashTable::new(),
            free: FxHashMap::default(),
        }
    }

    #[inline(always)]
    pub fn start(&self, matrix: MatrixId) -> u32 {
        self.extents[matrix as usize].start
    }

    #[inline(always)]
    fn chunk_of(&self, start: u32) -> usize {
        (start >> self.chunk_bits) as usize
    }

    #[inline(always)]
    fn offset_of(&self, start: u32) -> usize {
        (start & ((1 << self.chunk_bits) - 1)) as usize
    }

    #[inline(always)]
    pub fn get(&self, matrix: MatrixId) -> &[Lanes<E>] {
        let extent = self.extents[matrix as usize];
        self.at(extent.start, extent.length as usize)
    }

    #[inline(always)]
    pub fn at(&self, start: u32, length: usize) -> &[Lanes<E>] {
        &self.from(start)[..length]
    }

    /// The matrix that starts there, and whatever follows it.
    #[inline(always)]
    pub fn from(&self, start: u32) -> &[Lanes<E>] {
        &self.chunks[self.chunk_of(start)][self.offset_of(start)..]
    }

    /// The one copy of these entries, which gains a user.
    #[inline(always)]
    pub fn intern(&mut self, entries: &[Lanes<E>]) -> MatrixId {
        let hash = lanes::hash::<E>(entries);
        let is_equal = |&matrix: &MatrixId| self.extents[matrix as usize].hash == hash && self.get(matrix) == entries;
        if let Some(&matrix) = self.table.find(spread(hash), is_equal) {
            self.extents[matrix as usize].users += 1;
            return matrix;
        }
        let matrix = match self.free.get_mut(&(entries.len() as u32)).and_then(Vec::pop) {
            Some(unused) => self.overwrite(unused, entries, hash),
            None => self.append(entries, hash),
        };
        self.table.insert_unique(spread(hash), matrix, |&matrix| spread(self.extents[matrix as usize].hash));
        matrix
    }

    #[inline(always)]
    fn overwrite(&mut self, unused: MatrixId, entries: &[Lanes<E>], hash: u32) -> MatrixId {
        let chunk = self.chunk_of(self.start(unused));
        let offset = self.offset_of(self.start(unused));
        self.chunks[chunk][offset..][..entries.len()].copy_from_slice(entries);
        let extent = &mut self.extents[unused as usize];
        extent.hash = hash;
        extent.users = 1;
        unused
    }

    #[inline(always)]
    fn append(&mut self, entries: &[Lanes<E>], hash: u32) -> MatrixId {
        let capacity = 1 << self.chunk_bits;
        if self.chunks.last().is_none_or(|chunk| chunk.len() + entries.len() > capacity) {
            self.chunks.push(Vec::with_capacity(capacity));
        }
        let chunk = self.chunks.len() - 1;
        let start = u32::try_from(chunk << self.chunk_bits | self.chunks[chunk].len())
            .expect("the zones of one thread take less than 64 GiB");
        self.chunks[chunk].extend_from_slice(entries);
        self.extents.push(Extent { start, length: entries.len() as u32, hash, users: 1 });
        self.extents.len() as MatrixId - 1
    }

    /// The matrix loses a user. Without any, its room goes to the next one of that length.
    pub fn release(&mut self, matrix: MatrixId) {
        let extent = &mut self.extents[matrix as usize];
        extent.users -= 1;
        if extent.users == 0 {
            if let Ok(entry) = self.table.find_entry(spread(extent.hash), |&other| other == matrix) {
                entry.remove();
            }
            self.free.entry(extent.length).or_default().push(matrix);
        }
    }
}
