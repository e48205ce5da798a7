//! Last-in, first-out stacks.

pub mod agm;
pub mod dual_slots_mended;
pub mod elimination;
pub mod lock_free_array;
pub mod locked_array;
pub mod locked_list;
pub mod rooms;
pub mod treiber;
pub mod treiber_hazard;
pub mod treiber_local_pools;
pub mod treiber_stamped;
