//! A file's hash table. The loader finds a symbol by this alone, so one that it misses is not exported.

use super::memory::Memory;
use crate::isa::Isa;
use object::elf;

pub enum Hashes {
    Absent,
    SystemV { buckets: Vec<u64>, links: Vec<u64> },
    Gnu(GnuHashes),
}

pub struct GnuHashes {
    word_bits: u64,
    filter: Vec<u64>,
    shift: u64,
    buckets: Vec<u64>,
    /// The first symbol that is in the table.
    first: u64,
    /// From there on, each symbol's hash. Its low bit is set at the end of a bucket.
    hashes: Vec<u64>,
}

/// Reads numbers that follow one another.
struct Cursor<'a> {
    memory: &'a Memory,
    address: u64,
}

impl Cursor<'_> {
    fn take(&mut self, size: u64) -> Option<u64> {
        let number = self.memory.number(self.address, size)?;
        self.address = self.address.checked_add(size)?;
        Some(number)
    }

    fn take_many(&mut self, count: u64, size: u64) -> Option<Vec<u64>> {
        (0..count).map(|_| self.take(size)).collect()
    }
}

impl Hashes {
    /// The table at `address`, and its size. `None` if it is damaged.
    pub fn read(memory: &Memory, address: u64, is_gnu: bool, isa: &Isa) -> Option<(Hashes, u64)> {
        let mut cursor = Cursor { memory, address };
        let hashes = Hashes::take(&mut cursor, is_gnu, isa)?;
        Some((hashes, cursor.address - address))
    }

    fn take(cursor: &mut Cursor, is_gnu: bool, isa: &Isa) -> Option<Hashes> {
        let bucket_count = cursor.take(4)?;
        if bucket_count == 0 {
            return Some(Hashes::Absent);
        }
        if !is_gnu {
            let link_count = cursor.take(4)?;
            let buckets = cursor.take_many(bucket_count, 4)?;
            return Some(Hashes::SystemV { buckets, links: cursor.take_many(link_count, 4)? });
        }
        let first = cursor.take(4)?;
        let filter_count = cursor.take(4).filter(|count| count.is_power_of_two())?;
        let shift = cursor.take(4).filter(|&shift| shift < 32)?;
        let filter = cursor.take_many(filter_count, isa.word_bytes())?;
        let buckets = cursor.take_many(bucket_count, 4)?;
        if buckets.iter().any(|start| (1..first).contains(start)) {
            return None;
        }
        let mut hashes = Vec::new();
        if let Some(last) = buckets.iter().copied().filter(|&start| start != 0).max() {
            hashes = cursor.take_many(last - first + 1, 4)?;
            while hashes.last()? % 2 == 0 {
                hashes.push(cursor.take(4)?);
            }
        }
        Some(Hashes::Gnu(GnuHashes {
            word_bits: isa.word_bits.into(),
            filter,
            shift,
            buckets,
            first,
            hashes,
        }))
    }

    pub fn symbol_count(&self) -> usize {
        match self {
            Hashes::Absent => 0,
            Hashes::SystemV { links, .. } => links.len(),
            Hashes::Gnu(table) => table.first as usize + table.hashes.len(),
        }
    }

    /// The indices of the symbols that the loader compares with `name`, in its order.
    pub fn candidates(&self, name: &str) -> Vec<usize> {
        match self {
            Hashes::Absent => Vec::new(),
            Hashes::SystemV { buckets, links } => {
                let first = buckets[elf::hash(name.as_bytes()) as usize % buckets.len()] as usize;
                let chain = std::iter::successors(Some(first), |&index| Some(*links.get(index)? as usize));
                chain.take_while(|&index| index != 0).take(links.len()).collect()
            }
            Hashes::Gnu(table) => table.candidates(elf::gnu_hash(name.as_bytes()).into()),
        }
    }
}

impl GnuHashes {
    fn candidates(&self, hash: u64) -> Vec<usize> {
        let word = self.filter[(hash / self.word_bits) as usize % self.filter.len()];
        let passes = [hash, hash >> self.shift].iter().all(|bit| word >> (bit % self.word_bits) & 1 == 1);
        let start = self.buckets[hash as usize % self.buckets.len()];
        let mut found = Vec::new();
        if !passes || start == 0 {
            return found;
        }
        for (index, own) in (start as usize..).zip(&self.hashes[(start - self.first) as usize..]) {
            if own >> 1 == hash >> 1 {
                found.push(index);
            }
            if own % 2 == 1 {
                break;
            }
        }
        found
    }
}
