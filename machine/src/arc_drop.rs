//! Whether the running code is the destructor that the last owner of a std `Arc` runs.
//!
//! `linpoint_sync::Arc` is std's, so the machine never sees its count. But std drops the contents
//! in `Arc::drop_slow`, which it never inlines, so that name is on the stack in optimised builds
//! too. A look at the stack costs as much as dozens of steps.

use std::backtrace::Backtrace;
use std::cell::RefCell;

use rustc_hash::FxHashMap;

thread_local! {
    /// The answer for each chain of return addresses, since finding their names is slower still.
    static ANSWERS: RefCell<FxHashMap<Vec<usize>, bool>> = RefCell::default();
}

/// In a program with no symbols, the answer is always no.
pub(crate) fn is_under_way() -> bool {
    let look = || names_arc_drop(&Backtrace::force_capture().to_string());
    match return_addresses() {
        Some(chain) => ANSWERS.with_borrow_mut(|known| *known.entry(chain).or_insert_with(look)),
        None => look(),
    }
}

/// With little debug information a function has no path, and only its file tells `Arc` from `Rc`.
fn names_arc_drop(backtrace: &str) -> bool {
    let lines = backtrace.lines();
    // Below a spawned thread's stack comes the controller's, which may be dropping the object.
    let is_ours = |line: &str| line.contains("make_call") || line.contains("corosensei");
    let mut in_call = (lines.clone().zip(lines.skip(1))).take_while(|(it, _)| !is_ours(it));
    in_call.any(|(name, place)| {
        name.contains("drop_slow")
            && (name.contains("alloc::sync::Arc")
                || place.replace('\\', "/").contains("alloc/src/sync.rs"))
    })
}

#[cfg(not(all(unix, not(target_arch = "arm"))))]
fn return_addresses() -> Option<Vec<usize>> {
    None
}

/// Those on the running thread's own stack, innermost first.
#[cfg(all(unix, not(target_arch = "arm")))]
fn return_addresses() -> Option<Vec<usize>> {
    use std::ffi::{c_int, c_void};

    const GO_ON: c_int = 0;
    const END_OF_STACK: c_int = 5;

    struct Walk {
        top: usize,
        addresses: Vec<usize>,
    }

    // The unwinder that std itself links.
    unsafe extern "C" {
        fn _Unwind_Backtrace(
            visit: extern "C" fn(*mut c_void, *mut c_void) -> c_int,
            data: *mut c_void,
        ) -> c_int;
        fn _Unwind_GetIP(frame: *mut c_void) -> usize;
        fn _Unwind_GetCFA(frame: *mut c_void) -> usize;
    }

    extern "C" fn visit(frame: *mut c_void, walk: *mut c_void) -> c_int {
        // SAFETY: the unwinder passes a live frame, and the pointer to the `Walk` below.
        let (walk, address, base) = unsafe {
            (
                &mut *walk.cast::<Walk>(),
                _Unwind_GetIP(frame),
                _Unwind_GetCFA(frame),
            )
        };
        walk.addresses.push(address);
        // Beyond a coroutine's stack, the unwinder goes on with the controller's.
        let is_own_stack = base.abs_diff(walk.top) < crate::carrier::STACK_SIZE;
        if is_own_stack { GO_ON } else { END_OF_STACK }
    }

    let mut walk = Walk {
        top: 0,
        addresses: Vec::with_capacity(32),
    };
    walk.top = (&raw const walk).addr();
    // SAFETY: `visit` takes its data for a `Walk`, which outlives the call.
    unsafe { _Unwind_Backtrace(visit, (&raw mut walk).cast()) };
    // With AddressSanitizer a local variable may lie elsewhere, and then the walk ends at once.
    Some(walk.addresses).filter(|addresses| addresses.len() > 1)
}

#[cfg(test)]
mod tests {
    use std::hint::black_box;
    use std::rc::Rc;
    use std::sync::Arc;

    struct Expect(bool);

    impl Drop for Expect {
        fn drop(&mut self) {
            assert_eq!(super::is_under_way(), self.0);
        }
    }

    #[test]
    fn only_the_last_drop_of_an_arc_counts() {
        for _ in 0..2 {
            drop(black_box(Arc::new(Expect(true))));
            drop(black_box(Arc::new(vec![Expect(true)]) as Arc<dyn Send>));
            drop(black_box(Rc::new(Expect(false))));
            drop(black_box(Box::new(Expect(false))));
        }
    }
}
