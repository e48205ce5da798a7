//! The ways in which some of a counter's pending amounts make a given sum.

use smallvec::SmallVec;

/// A group of equal pending adds.
#[derive(Clone, Copy)]
pub(super) struct Stock {
    pub amount: i64,
    pub group: usize,
    pub left: u32,
}

/// The groups to take from, with one entry for each call.
pub(super) type Way = SmallVec<[usize; 4]>;

pub(super) struct Sums {
    /// In descending order of amount.
    stocks: Vec<Stock>,
    /// The sums of the first so many calls, in that order.
    totals: Vec<i128>,
    /// How many more steps may be taken.
    pub steps: usize,
}

impl Sums {
    /// `stocks` are in descending order of amount.
    pub fn new(mut stocks: Vec<Stock>, steps: usize) -> Self {
        stocks.retain(|stock| stock.left > 0 && stock.amount != 0);
        let mut totals = vec![0];
        for stock in &stocks {
            for _ in 0..stock.left {
                totals.push(totals[totals.len() - 1] + i128::from(stock.amount));
            }
        }
        Self {
            stocks,
            totals,
            steps,
        }
    }

    /// How many calls there are.
    pub fn calls(&self) -> usize {
        self.totals.len() - 1
    }

    /// Up to `most` ways to make `sum` from so many `calls`, and whether there is no other.
    pub fn ways(&mut self, sum: i128, calls: usize, most: usize) -> (Vec<Way>, bool) {
        let mut ways = Vec::new();
        // To make 0 from some calls is to use them to no end.
        let is_all = sum == 0 && calls > 0
            || self.extend(&mut Way::new(), (0, 0), calls, sum, &mut ways, most);
        (ways, is_all)
    }

    /// Completes `way` with so many more calls, from the stock at `first` on, which has `skipped`
    /// calls before it. Answers whether it has found every completion.
    fn extend(
        &mut self,
        way: &mut Way,
        (first, mut skipped): (usize, usize),
        calls: usize,
        sum: i128,
        ways: &mut Vec<Way>,
        most: usize,
    ) -> bool {
        let all = self.calls();
        if sum < self.totals[all] - self.totals[all - calls] {
            return true;
        }
        if calls == 0 {
            if sum == 0 && ways.len() < most {
                ways.push(way.clone());
                return true;
            }
            return sum != 0;
        }
        let first = match calls {
            1 => {
                first + self.stocks[first..].partition_point(|stock| i128::from(stock.amount) > sum)
            }
            _ => first,
        };
        for index in first..self.stocks.len() {
            let Stock {
                amount,
                group,
                left,
            } = self.stocks[index];
            let is_out_of_reach = match calls {
                1 => i128::from(amount) < sum,
                _ => {
                    skipped + calls > all
                        || self.totals[skipped + calls] - self.totals[skipped] < sum
                }
            };
            if is_out_of_reach {
                break;
            }
            skipped += left as usize;
            for count in (1..=calls.min(left as usize)).rev() {
                let Some(steps) = self.steps.checked_sub(1) else {
                    return false;
                };
                self.steps = steps;
                (0..count).for_each(|_| way.push(group));
                let rest = sum - i128::from(amount) * count as i128;
                let is_all =
                    self.extend(way, (index + 1, skipped), calls - count, rest, ways, most);
                way.truncate(way.len() - count);
                if !is_all {
                    return false;
                }
            }
        }
        true
    }
}
