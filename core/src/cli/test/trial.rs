// The program with which `linpoint test` tries its tools out. It is no module of this crate: the
// command compiles it after `engine/native/abi.rs`. It names what does not reach the shim's handler.

use std::hint::black_box;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

unsafe extern "C" {
    fn linpoint_attach_1(handler: Option<Handler>);
    fn dlsym(handle: usize, name: *const std::ffi::c_char) -> Option<extern "C" fn(Option<Watcher>)>;
}

/// For each kind of request, the orderings of the latest.
static mut SEEN: [Option<u64>; 64] = [None; 64];
static mut WRITTEN: usize = 0;
static mut CELL: u32 = 0;

extern "C" fn handler(request: &Request, _: &mut u64) -> bool {
    unsafe { SEEN[request.kind as usize] = Some(request.args[4]) };
    false
}

extern "C" fn watcher(address: usize, _: usize, kind: u64, _: usize) {
    // In assembly, since a plain write would come back here.
    if address == &raw const CELL as usize && kind == WRITE {
        unsafe { std::arch::asm!("inc qword ptr [{}]", in(reg) &raw mut WRITTEN) };
    }
}

fn main() {
    let (flag, once) = (AtomicU8::new(0), std::sync::Once::new());
    let seen = |kind: u64| unsafe { SEEN[kind as usize] };
    unsafe { linpoint_attach_1(Some(handler)) };
    black_box(&flag).store(1, Release);
    let store = seen(STORE);
    let old = black_box(&flag).fetch_max(7, Relaxed);
    let exchanged = black_box(&flag).compare_exchange_weak(7, 9, Acquire, Relaxed);
    let exchange = seen(COMPARE_EXCHANGE);
    black_box(&once).call_once(|| ());
    unsafe { linpoint_attach_1(None) };

    assert_eq!((old, exchanged, flag.into_inner()), (1, Ok(7), 9), "an operation goes wrong");
    assert_eq!(store, Some(RELEASE), "a store is not seen");
    if cfg!(rewritten) {
        assert_eq!(seen(UNSIGNED_MAX), Some(RELAXED), "`fetch_max` is not seen");
        assert_eq!(exchange, Some(ACQUIRE | WEAK), "a weak compare-and-swap is not seen");
        assert!(seen(COMPARE_EXCHANGE | LATE).is_some(), "std's slow paths are not seen");
        let watch = unsafe { dlsym(0, WATCH.as_ptr()) }.expect("the shim has no watcher");
        watch(Some(watcher));
        unsafe { black_box(&raw mut CELL).write(1) };
        watch(None);
        assert_eq!(unsafe { WRITTEN }, 1, "a plain write is not seen");
    }
}
