//! Ways to seat Dijkstra's dining philosophers without deadlock, and to feed Dante's diners.

pub mod all_at_once;
pub mod feeding;
pub mod ordered;

/// One fork for each seat.
pub(crate) fn lay_table<F: Default>(seats: usize) -> Box<[F]> {
    assert!(
        seats >= 2,
        "a philosopher needs two forks, so a table needs two seats"
    );
    crate::parts::defaults(seats)
}

/// The numbers of the left and the right fork at `seat`.
pub(crate) fn forks_at(seat: usize, seats: usize) -> [usize; 2] {
    [seat, (seat + 1) % seats]
}
