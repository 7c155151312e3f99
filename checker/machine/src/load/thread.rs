//! Thread-local data: one block for each file that has any, in the order of loading.

use super::Image;
use super::memory::{Kind, Segment};
use super::segments::MAX_LOADED;
use crate::ThreadArea;

const DAMAGED: &str = "the thread-local data is misaligned, too large, or outside the segments";

impl Image {
    /// Gives each block its distance from the thread pointer.
    pub(super) fn place_thread_blocks(&mut self) -> Result<(), &'static str> {
        self.thread_offsets = vec![None; self.files.len()];
        let start = self.isa.linking.thread_control_block;
        let lie_below = self.isa.linking.thread_blocks_lie_below;
        // How far from the thread pointer the blocks reach.
        let mut end = start;
        // glibc remembers one gap that alignment has left, and fills it with later blocks that fit.
        let mut gap = start..start;
        let mut largest_align = 1;
        for file in self.loading_order() {
            let Some(block) = self.files[file].thread_block else { continue };
            let align = block.align.max(1);
            if !align.is_power_of_two()
                || block.address % align != 0
                || align.max(block.size).max(end) > MAX_LOADED
            {
                return Err(DAMAGED);
            }
            // The distances of the block's ends, if it comes after `taken`. Its lowest byte is aligned.
            let after = |taken: u64| {
                let far = match lie_below {
                    true => (taken + block.size).next_multiple_of(align),
                    false => taken.next_multiple_of(align) + block.size,
                };
                far - block.size..far
            };
            let mut place = after(gap.start);
            if place.end <= gap.end {
                gap.start = place.end;
            } else {
                place = after(end);
                if place.start - end > gap.end - gap.start {
                    gap = end..place.start;
                }
                end = place.end;
            }
            self.thread_offsets[file] =
                Some(if lie_below { -(place.end as i64) } else { place.start as i64 });
            largest_align = largest_align.max(align);
        }
        if end > start {
            let lowest = if lie_below { -(end as i64) } else { start as i64 };
            self.placement.thread =
                Some(ThreadArea { start: lowest, size: end - start, align: largest_align });
        }
        Ok(())
    }

    /// A new thread's blocks are copies of the files' relocated bytes.
    pub(super) fn fill_thread_blocks(&mut self) -> Result<(), &'static str> {
        for (index, file) in self.files.iter().enumerate() {
            let (Some(block), Some(start)) = (file.thread_block, self.thread_block_start(index)) else {
                continue;
            };
            let mut segment = Segment::new(start, vec![0; block.size as usize], Kind::Data);
            if block.stored > 0 {
                let address = block.address.wrapping_add(self.placement.files[index].base);
                let stored = self.memory.at(address, block.stored).filter(|_| block.stored <= block.size);
                let (bytes, kinds) = stored.ok_or(DAMAGED)?;
                segment.bytes[..bytes.len()].copy_from_slice(bytes);
                for (kind, &source) in segment.kinds.iter_mut().zip(kinds) {
                    if source == Kind::Unknown {
                        *kind = Kind::Unknown;
                    }
                }
            }
            self.thread.segments.push(segment);
        }
        Ok(())
    }

    /// The offset of a file's block in the thread's area.
    pub fn thread_block_start(&self, file: usize) -> Option<u64> {
        Some((self.thread_offsets[file]? - self.placement.thread?.start) as u64)
    }
}
