//! What the branches along a flow have established. The entry point is [`Facts::assume`].
//!
//! Facts are kept within one run of one function. Where two flows meet, only what both know stays.

use std::rc::Rc;

use cordon_summaries::dependence::{Guard, ValueKind};

type Ranges = Vec<(u128, u128)>;

#[derive(Clone, PartialEq)]
struct Fact {
    term: u32,
    varies: bool,
    ranges: Ranges,
}

#[derive(Clone, Default, PartialEq)]
pub struct Facts(Option<Rc<[Fact]>>);

impl Facts {
    fn new(facts: Vec<Fact>) -> Facts {
        Facts((!facts.is_empty()).then(|| facts.into()))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    fn all(&self) -> &[Fact] {
        self.0.as_deref().unwrap_or_default()
    }

    /// `None` if the guard contradicts what is known.
    pub fn assume(&self, guards: &[Guard], innermost: Option<u32>) -> Option<Facts> {
        if innermost.is_none() {
            return Some(self.clone());
        }
        let mut facts = self.all().to_vec();
        let guard = |at: Option<u32>| Some(&guards[at? as usize]);
        for guard in std::iter::successors(guard(innermost), |inner| guard(inner.outer)) {
            match facts.iter_mut().find(|fact| fact.term == guard.term) {
                Some(fact) => fact.ranges = intersection(&fact.ranges, &guard.ranges),
                None => facts.push(Fact {
                    term: guard.term,
                    varies: guard.varies,
                    ranges: guard.ranges.clone(),
                }),
            }
        }
        (facts.iter().all(|fact| !fact.ranges.is_empty())).then(|| Facts::new(facts))
    }

    /// What still holds on the other side of a value of this kind.
    pub fn across(self, kind: ValueKind) -> Facts {
        match kind {
            // A cell may be read in another call, or before it is written.
            ValueKind::Shared => Facts::default(),
            ValueKind::LoopJoin | ValueKind::Branch if self.all().iter().any(|it| it.varies) => {
                Facts::new(self.all().iter().filter(|it| !it.varies).cloned().collect())
            }
            _ => self,
        }
    }

    /// Keeps what `other` knows too. True if that is less than before.
    pub fn weaken(&mut self, other: &Facts) -> bool {
        let common = self.all().iter().filter_map(|fact| {
            let twin = other.all().iter().find(|it| it.term == fact.term)?;
            let is_wider = intersection(&twin.ranges, &fact.ranges) != twin.ranges;
            let ranges = match is_wider {
                true => union(&fact.ranges, &twin.ranges),
                false => fact.ranges.clone(),
            };
            Some(Fact { ranges, ..*fact })
        });
        let weakened = Facts::new(common.collect());
        std::mem::replace(self, weakened) != *self
    }
}

fn intersection(one: &Ranges, other: &Ranges) -> Ranges {
    let overlaps = (one.iter()).flat_map(|a| other.iter().map(|b| (a.0.max(b.0), a.1.min(b.1))));
    overlaps.filter(|(low, high)| low <= high).collect()
}

fn union(one: &Ranges, other: &Ranges) -> Ranges {
    let mut ranges = [&one[..], other].concat();
    ranges.sort_unstable();
    ranges.dedup_by(|next, kept| {
        let touches = next.0 <= kept.1.saturating_add(1);
        if touches {
            kept.1 = kept.1.max(next.1);
        }
        touches
    });
    ranges
}

#[cfg(test)]
mod tests {
    use super::*;

    fn members(ranges: &Ranges) -> u32 {
        let all = ranges.iter().flat_map(|&(low, high)| low..=high);
        all.fold(0, |set, member| set | 1 << member)
    }

    #[test]
    fn ranges_behave_as_sets() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let [a, b] = [(); 2].map(|()| {
                let points = (0..12).filter(|_| rng.bool()).map(|at| (at, at));
                union(&points.collect(), &Vec::new())
            });
            assert_eq!(members(&union(&a, &b)), members(&a) | members(&b));
            assert_eq!(members(&intersection(&a, &b)), members(&a) & members(&b));
        }
    }
}
