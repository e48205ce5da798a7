//! The nodes of linked structures.
//!
//! In production a node is a `Box`. A model engine owns the nodes instead, so that it can report a
//! use after free, a double free or a leak without running into it, and can choose to hand out a
//! freed address again.

/// Moves `value` to the heap.
#[inline]
#[cfg_attr(feature = "model", track_caller)]
pub fn alloc<T>(value: T) -> *mut T {
    #[cfg(feature = "model")]
    {
        use crate::model::{self, NodeType};
        let site = std::panic::Location::caller();
        if let Some(block) = model::with(|runtime| runtime.alloc(NodeType::of::<T>(), site)) {
            let node = block.cast::<T>();
            // SAFETY: the engine answers with vacant memory that fits a `T`.
            unsafe { node.write(value) };
            return node;
        }
    }
    Box::into_raw(Box::new(value))
}

/// Borrows a node. Use it in place of `&*node`, so that an engine can check the access.
///
/// # Safety
///
/// `node` came from [`alloc`], and is not freed during `'a`.
#[inline]
#[cfg_attr(feature = "model", track_caller)]
pub unsafe fn get<'a, T>(node: *const T) -> &'a T {
    #[cfg(feature = "model")]
    {
        let site = std::panic::Location::caller();
        crate::model::with(|runtime| runtime.follow(node.addr(), site));
    }
    // SAFETY: the caller keeps the node alive.
    unsafe { &*node }
}

/// Drops a node and frees its memory.
///
/// # Safety
///
/// `node` came from [`alloc`], is freed only once, and no thread uses it afterwards.
#[inline]
#[cfg_attr(feature = "model", track_caller)]
pub unsafe fn free<T>(node: *mut T) {
    #[cfg(feature = "model")]
    {
        let site = std::panic::Location::caller();
        if crate::model::with(|runtime| runtime.free(node.addr(), site)) == Some(true) {
            return;
        }
    }
    // SAFETY: no engine owns the node, so it is a `Box`, which the caller gives up.
    drop(unsafe { Box::from_raw(node) });
}
