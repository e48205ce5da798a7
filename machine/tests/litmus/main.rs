//! The memory model against C++20: on programs with known answers, and on random ones.

mod axioms;
mod classics;
mod program;
mod random;
mod run;
mod table;
