//! What `programs/dump.c` prints of its own process.

use std::collections::BTreeMap;

pub struct Loaded {
    /// Empty for the program.
    pub name: String,
    pub base: u64,
    /// The address of its thread-local block, or 0.
    pub thread_block: u64,
}

#[derive(Default)]
pub struct Dump {
    pub files: Vec<Loaded>,
    /// By their first addresses.
    bytes: BTreeMap<u64, Vec<u8>>,
    /// Each mapping's start, end and permissions.
    maps: Vec<(u64, u64, String)>,
    pub thread_pointer: u64,
    pub global_pointer: Option<u64>,
}

fn number(digits: &str) -> u64 {
    u64::from_str_radix(digits, 16).unwrap()
}

impl Dump {
    pub fn read(text: &str) -> Dump {
        let mut dump = Dump::default();
        for line in text.lines() {
            match line.split_whitespace().collect::<Vec<_>>()[..] {
                ["file", base, block, ref path @ ..] => dump.files.push(Loaded {
                    name: path.concat().rsplit('/').next().unwrap().into(),
                    base: number(base),
                    thread_block: number(block),
                }),
                ["bytes", address, digits] => {
                    let bytes = (0..digits.len()).step_by(2).map(|at| number(&digits[at..at + 2]) as u8);
                    dump.bytes.insert(number(address), bytes.collect());
                }
                ["map", span, permissions, ..] => {
                    let (start, end) = span.split_once('-').unwrap();
                    dump.maps.push((number(start), number(end), permissions.into()));
                }
                ["tp", address] => dump.thread_pointer = number(address),
                ["gp", address] => dump.global_pointer = Some(number(address)),
                _ => panic!("unexpected line: {line}"),
            }
        }
        dump
    }

    pub fn byte(&self, address: u64) -> Option<u8> {
        let (start, bytes) = self.bytes.range(..=address).next_back()?;
        bytes.get((address - start) as usize).copied()
    }

    pub fn permits(&self, address: u64, permission: char) -> bool {
        self.maps
            .iter()
            .any(|(start, end, given)| (*start..*end).contains(&address) && given.contains(permission))
    }
}
