//! The pages of a whole run: the matrix of verdicts, and each subject's own.

mod matrix;
mod site;
mod subject;
mod tree;

pub(super) use site::Site;
