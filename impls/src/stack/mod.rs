//! Last-in, first-out stacks.

pub mod agm;
pub mod elimination;
pub mod locked_array;
pub mod locked_list;
pub mod rooms;
pub mod treiber;
pub mod treiber_hazard;
pub mod treiber_stamped;
