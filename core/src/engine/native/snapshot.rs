//! Memory at fixed addresses, and copies of memory to go back to.

use std::ops::Range;
use std::{io, slice};

/// Maps zeroed memory for good, unless something is already there.
pub(super) fn map(address: usize, size: usize) -> io::Result<Range<usize>> {
    let flags =
        libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE | libc::MAP_FIXED_NOREPLACE;
    let access = libc::PROT_READ | libc::PROT_WRITE;
    // SAFETY: `MAP_FIXED_NOREPLACE` leaves every existing mapping alone.
    let mapped = unsafe { libc::mmap(address as *mut _, size, access, flags, -1, 0) };
    if mapped as usize != address {
        return Err(io::Error::last_os_error());
    }
    Ok(address..address + size)
}

#[derive(Default)]
pub(super) struct Snapshot {
    regions: Vec<Range<usize>>,
    bytes: Vec<u8>,
}

impl Snapshot {
    /// Replaces the copy.
    ///
    /// # Safety
    ///
    /// The regions are mapped for good, and no other thread writes to them.
    pub unsafe fn take(&mut self, regions: impl IntoIterator<Item = Range<usize>>) {
        self.regions.clear();
        self.bytes.clear();
        for region in regions {
            // SAFETY: the caller vouches for the region.
            let bytes = unsafe { slice::from_raw_parts(region.start as *const u8, region.len()) };
            self.bytes.extend_from_slice(bytes);
            self.regions.push(region);
        }
    }

    /// # Safety
    ///
    /// No code that will run again relies on what was written to the regions since the copy.
    pub unsafe fn restore(&self) {
        let mut source = self.bytes.as_ptr();
        for region in &self.regions {
            // SAFETY: `take` stored this many bytes for the region, which is still mapped.
            unsafe {
                source.copy_to_nonoverlapping(region.start as *mut u8, region.len());
                source = source.add(region.len());
            }
        }
    }
}
