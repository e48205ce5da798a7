//! Statics that start afresh in each execution.

use std::mem::{MaybeUninit, needs_drop};

/// Nothing is ever allocated below this address, and a dangling pointer lies below it.
const FIRST_ADDRESS: usize = 1 << 16;

/// If `object` is a static, has `reset` called on it when the execution ends.
pub(super) fn reset_afterwards<T: ?Sized>(object: &T, reset: fn(&T)) {
    let pointer = std::ptr::from_ref(object);
    // SAFETY: the engine keeps the closure only for a static.
    let undo = || unsafe { lasting(Box::new(move || reset(&*pointer))) };
    super::with(|runtime| runtime.renew(pointer.cast::<u8>().addr(), true, &undo));
}

/// If `value` lies in a static, the execution ends by giving it the bytes that it has now. Unless
/// `is_always`, only a closure's execution does.
///
/// Only a value that owns no memory can come back in that way, as all that a constant makes does.
/// One that may point to the heap was made at run time, and is left alone.
///
/// # Safety
///
/// The caller may write `value`, and nothing borrows it when the execution ends.
pub(super) unsafe fn restore_afterwards<T: ?Sized>(value: *mut T, is_always: bool) {
    let undo = || {
        // SAFETY: the caller vouches for the value. A static's padding is zeros.
        let first = unsafe {
            let bytes = value.cast::<MaybeUninit<u8>>();
            std::slice::from_raw_parts(bytes, size_of_val(&*value)).to_vec()
        };
        let mut words = first.chunks_exact(size_of::<usize>());
        // SAFETY: each chunk has the size of a word.
        let word =
            |bytes: &[MaybeUninit<u8>]| unsafe { bytes.as_ptr().cast::<usize>().read_unaligned() };
        let is_address = |word| (FIRST_ADDRESS..isize::MAX as usize).contains(&word);
        let may_own = needs_drop::<T>() && words.any(|bytes| is_address(word(bytes)));
        // SAFETY: the engine keeps the closure only for a static, and the bytes own nothing.
        unsafe {
            lasting(Box::new(move || {
                if !may_own {
                    value.drop_in_place();
                    (value.cast::<MaybeUninit<u8>>()).copy_from(first.as_ptr(), first.len());
                }
            }))
        }
    };
    super::with(|runtime| runtime.renew(value.cast::<u8>().addr(), is_always, &undo));
}

/// # Safety
///
/// All that `body` borrows is there for as long as `body` is.
pub(super) unsafe fn lasting<'a>(body: Box<dyn FnOnce() + 'a>) -> Box<dyn FnOnce()> {
    // SAFETY: only the lifetime changes, and the caller vouches for it.
    unsafe { std::mem::transmute(body) }
}
