//! Two [integers with write buffers](crate::register::write_buffer), judged as one object.
//!
//! Each is sequentially consistent, and the pair is not, since a call on one leaves the other's buffer
//! as it is. Two threads each write one register, and then read the other:
//!
//! ```text
//! T0:  x.write(1)    y.read(): 0
//! T1:  y.write(2)    x.read(): 0
//! ```
//!
//! Each read must come before the other thread's write, and after its own thread's. That is a cycle,
//! which Scott calls a bow tie. A processor's store buffers allow the same outcome.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    Linearizable, QuiescentlyConsistent, SequentiallyConsistent, WaitFree,
};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "register/write-buffer-pair",
        "two integers with write buffers as one object",
    )
    .holds([WaitFree])
    .fails([SequentiallyConsistent, Linearizable, QuiescentlyConsistent])
}
