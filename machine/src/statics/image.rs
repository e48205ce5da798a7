//! Whether an address lies in the running program's own code and statics.

#[cfg(target_os = "linux")]
#[inline]
pub(super) fn is_static(address: usize) -> bool {
    unsafe extern "C" {
        static __executable_start: u8;
        static _end: u8;
    }
    ((&raw const __executable_start).addr()..(&raw const _end).addr()).contains(&address)
}

/// Other linkers do not say, and the loader is slow to ask.
#[cfg(not(target_os = "linux"))]
pub(super) fn is_static(address: usize) -> bool {
    use std::cell::RefCell;

    const PAGE_SIZE: usize = 4096;
    thread_local! {
        static PAGES: RefCell<rustc_hash::FxHashMap<usize, bool>> = RefCell::default();
    }
    let page = address / PAGE_SIZE;
    let ask = |pages: &RefCell<rustc_hash::FxHashMap<usize, bool>>| {
        let mut pages = pages.borrow_mut();
        *pages.entry(page).or_insert_with(|| is_in_image(address))
    };
    PAGES.try_with(ask).unwrap_or_else(|_| is_in_image(address))
}

#[cfg(all(unix, any(test, not(target_os = "linux"))))]
fn is_in_image(address: usize) -> bool {
    unsafe extern "C" {
        fn dladdr(address: usize, info: *mut [usize; 4]) -> std::ffi::c_int;
    }
    // SAFETY: it reads nothing at the address, and writes a `Dl_info`, which is four pointers.
    unsafe { dladdr(address, &mut [0; 4]) != 0 }
}

#[cfg(windows)]
fn is_in_image(address: usize) -> bool {
    const FROM_ADDRESS: u32 = 4;
    const UNCHANGED_COUNT: u32 = 2;
    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn GetModuleHandleExW(flags: u32, address: usize, module: *mut usize) -> i32;
    }
    // SAFETY: with these flags it reads nothing at the address, and writes one handle.
    unsafe { GetModuleHandleExW(FROM_ADDRESS | UNCHANGED_COUNT, address, &mut 0) != 0 }
}

#[cfg(not(any(unix, windows)))]
fn is_in_image(_: usize) -> bool {
    false
}

#[cfg(all(test, unix))]
mod tests {
    use std::sync::atomic::AtomicU8;

    #[test]
    fn the_linker_and_the_loader_agree() {
        static ZERO: AtomicU8 = AtomicU8::new(0);
        static ONE: AtomicU8 = AtomicU8::new(1);
        let (boxed, local) = (Box::new(0_u8), 0_u8);
        let statics = [&ZERO, &ONE].map(|it| (it.as_ptr().addr(), true));
        let others = [&*boxed, &local].map(|it| (std::ptr::from_ref(it).addr(), false));
        for (address, expected) in statics.into_iter().chain(others) {
            assert_eq!(super::is_static(address), expected);
            assert_eq!(super::is_in_image(address), expected);
        }
    }
}
