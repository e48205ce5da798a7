//! Dijkstra's Banker's algorithm (1965), for several kinds of resources (Habermann, 1969).
//!
//! Each thread says beforehand the most that it will hold. A request is granted only if afterwards the
//! threads could still finish one after another, each with what is free and what the earlier ones give
//! back. So some thread can always go on, and there is no deadlock. A thread can starve, since requests
//! are in no order. Only a release can make a refused request safe, so only a release wakes the waiters.
//!
//! A call takes effect at its last look at the books, under the mutex, which orders everything.

use std::iter::zip;

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    DeadlockFree, Linearizable, MutualExclusion, ObstructionFree, StarvationFree,
};
use linpoint_spec::objects::allocator::Allocator;
use linpoint_sync::{Condvar, Mutex, mark};

use crate::parts::unpoisoned;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new("allocator/banker", "Dijkstra's Banker's algorithm")
        .holds([MutualExclusion, Linearizable, DeadlockFree])
        .holds([StarvationFree.under_strong_fairness().of("release")])
        .fails([ObstructionFree, StarvationFree])
        .fails([StarvationFree.under_strong_fairness()])
        .reaches(["held back free units"])
}

/// One amount for each kind.
type Amounts = Box<[usize]>;

fn covers(have: &[usize], want: &[usize]) -> bool {
    zip(have, want).all(|(have, want)| have >= want)
}

fn add(to: &mut [usize], amounts: &[usize]) {
    zip(to, amounts).for_each(|(to, amount)| *to += amount);
}

fn subtract(from: &mut [usize], amounts: &[usize]) {
    zip(from, amounts).for_each(|(from, amount)| *from -= amount);
}

#[derive(Clone, Debug)]
struct Account {
    held: Amounts,
    /// What the thread may still request.
    credit: Amounts,
}

#[derive(Clone, Debug)]
struct Books {
    free: Amounts,
    /// One for each thread.
    accounts: Box<[Account]>,
}

impl Books {
    /// Lends `amounts` if they are free and that is safe.
    fn try_lend(&mut self, me: usize, amounts: &[usize]) -> bool {
        if !covers(&self.free, amounts) {
            return false;
        }
        subtract(&mut self.free, amounts);
        subtract(&mut self.accounts[me].credit, amounts);
        add(&mut self.accounts[me].held, amounts);
        let is_safe = self.is_safe();
        if !is_safe {
            mark::reached("held back free units");
            add(&mut self.free, amounts);
            add(&mut self.accounts[me].credit, amounts);
            subtract(&mut self.accounts[me].held, amounts);
        }
        is_safe
    }

    /// A thread that finishes only adds to what is free, so any order of those that can will do.
    fn is_safe(&self) -> bool {
        let mut free = self.free.clone();
        let mut unfinished: Vec<&Account> = self.accounts.iter().collect();
        while let Some(index) = unfinished
            .iter()
            .position(|account| covers(&free, &account.credit))
        {
            add(&mut free, &unfinished.swap_remove(index).held);
        }
        unfinished.is_empty()
    }
}

/// An allocator for a fixed number of threads. A call panics, and changes nothing, if it has the wrong
/// number of amounts, requests more than its claim, or claims while it holds something.
#[derive(Debug)]
pub struct Banker {
    supply: Amounts,
    books: Mutex<Books>,
    released: Condvar,
}

impl Banker {
    /// An allocator for the threads `0..threads`, with so many units of each kind.
    pub fn new(threads: usize, supply: &[usize]) -> Self {
        let nothing: Amounts = vec![0; supply.len()].into();
        let account = Account {
            held: nothing.clone(),
            credit: nothing,
        };
        let books = Books {
            free: supply.into(),
            accounts: vec![account; threads].into(),
        };
        Self {
            supply: supply.into(),
            books: Mutex::new(books),
            released: Condvar::new(),
        }
    }

    fn check_kinds(&self, amounts: &[usize]) {
        let (given, kinds) = (amounts.len(), self.supply.len());
        assert!(
            given == kinds,
            "{given} amounts were given for {kinds} kinds"
        );
    }
}

impl Allocator for Banker {
    fn claim(&self, me: usize, most: &[usize]) -> bool {
        self.check_kinds(most);
        let is_possible = covers(&self.supply, most);
        if is_possible {
            // This is always safe: a thread that holds nothing can finish last.
            let account = &mut unpoisoned(self.books.lock()).accounts[me];
            let holds_nothing = account.held.iter().all(|held| *held == 0);
            assert!(
                holds_nothing,
                "thread {me} must release before it claims again"
            );
            account.credit.copy_from_slice(most);
        }
        is_possible
    }

    fn request(&self, me: usize, amounts: &[usize]) {
        self.check_kinds(amounts);
        let mut books = unpoisoned(self.books.lock());
        let credit = &books.accounts[me].credit;
        assert!(
            covers(credit, amounts),
            "thread {me} requests {amounts:?}, but only {credit:?} is left of its claim"
        );
        while !books.try_lend(me, amounts) {
            books = unpoisoned(self.released.wait(books));
        }
    }

    fn release(&self, me: usize) {
        let mut books = unpoisoned(self.books.lock());
        let Books { free, accounts } = &mut *books;
        add(free, &accounts[me].held);
        accounts[me].held.fill(0);
        accounts[me].credit.fill(0);
        self.released.notify_all();
    }
}
