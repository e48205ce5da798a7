//! Allocators of resources that avoid deadlock.

pub mod banker;
