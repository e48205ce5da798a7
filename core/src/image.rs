//! A value of any type, on its way out of the native engine's heap and process.
//!
//! The image has every block that the value leads to. Any word that points into one of them is taken
//! for a pointer, and is moved along with the block. Code and statics stay where they are, since the
//! engine's process is a copy of the test's.

/// Every block keeps its address modulo this, and so its alignment.
const ALIGNMENT: usize = 256;
const WORD: usize = size_of::<usize>();

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Image {
    pub address: usize,
    /// Each with its address.
    pub blocks: Vec<(usize, Vec<u8>)>,
}

/// An image's blocks in this process. The value in them is never dropped.
pub(crate) struct Imported {
    _memory: Vec<Vec<u8>>,
    address: usize,
}

impl Imported {
    pub fn new(image: &Image) -> Self {
        let room = |(_, bytes): &(usize, Vec<u8>)| vec![0_u8; bytes.len() + ALIGNMENT];
        let mut memory: Vec<Vec<u8>> = image.blocks.iter().map(room).collect();
        let offset = |old: usize, room: &[u8]| old.wrapping_sub(room.as_ptr().addr()) % ALIGNMENT;
        let start = |((old, _), room): (&(usize, _), &mut Vec<u8>)| {
            room.as_mut_ptr().expose_provenance() + offset(*old, room)
        };
        let starts: Vec<usize> = image.blocks.iter().zip(&mut memory).map(start).collect();
        let moved = |word: usize| {
            // A pointer may lie just past its block, unless another starts there.
            let mut around = (image.blocks.iter().zip(&starts))
                .filter(|((old, bytes), _)| (*old..=old + bytes.len()).contains(&word));
            let first = around.next();
            let block = first
                .into_iter()
                .chain(around)
                .max_by_key(|((old, _), _)| old);
            block.map_or(word, |((old, _), new)| new + (word - old))
        };
        for ((old, bytes), room) in image.blocks.iter().zip(&mut memory) {
            let start = offset(*old, room);
            let copy = &mut room[start..start + bytes.len()];
            copy.copy_from_slice(bytes);
            for word in copy.as_chunks_mut::<WORD>().0 {
                *word = moved(usize::from_ne_bytes(*word)).to_ne_bytes();
            }
        }
        Self {
            _memory: memory,
            address: moved(image.address),
        }
    }

    /// # Safety
    ///
    /// The image is of a `T`.
    pub unsafe fn value<T>(&self) -> &T {
        // SAFETY: the blocks are whole and aligned as they were, and point to each other.
        unsafe { &*std::ptr::with_exposed_provenance(self.address) }
    }
}
