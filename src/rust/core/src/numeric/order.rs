//! Sorts and selects by index, several times faster than ways that branch on each record.

use std::ops::Range;

/// The places that `keep` picks. A resample leaves patients out at random, so a branch on each
/// would often be guessed wrong.
#[inline(always)]
pub fn places_where(range: Range<usize>, keep: impl Fn(usize) -> bool) -> Vec<usize> {
    let (mut places, mut kept) = (vec![0; range.len()], 0);
    for place in range {
        places[kept] = place;
        kept += usize::from(keep(place));
    }
    places.truncate(kept);
    places
}

/// The indices of `times` in increasing order of time, with ties in order of `rank` and then of
/// index. There must be fewer than 2^32.
pub fn by_time(times: &[f64], rank: impl Fn(usize) -> u32) -> Vec<u32> {
    // Each time gets a whole number that never falls as it rises, with some 50 numbers for each
    // time. Two counting sorts put those in order, and few times are left that share one.
    let bits = (times.len().max(1).ilog2().div_ceil(2) + 3).min(12);
    let (mut least, mut most) = (f64::MAX, f64::MIN);
    for &time in times {
        least = if time < least { time } else { least };
        most = if time > most { time } else { most };
    }
    let top = f64::from((1_u32 << (2 * bits)) - 1);
    let scale = top / (most - least);
    let key = |(index, time): (usize, &f64)| {
        let place = (time - least) * scale;
        [if place < top { place } else { top } as u32, index as u32]
    };
    let keys: Vec<[u32; 2]> = times.iter().enumerate().map(key).collect();
    let mut keys = by_digit(&by_digit(&keys, 0, bits), bits, bits);
    for close in keys.chunk_by_mut(|a, b| a[0] == b[0]).filter(|close| close.len() > 1) {
        close.sort_by(|a, b| {
            let (a, b) = (a[1] as usize, b[1] as usize);
            times[a].total_cmp(&times[b]).then(rank(a).cmp(&rank(b)))
        });
    }
    keys.iter().map(|key| key[1]).collect()
}

/// A stable sort of pairs by `bits` bits of their first number, from bit `lowest` up.
fn by_digit(keys: &[[u32; 2]], lowest: u32, bits: u32) -> Vec<[u32; 2]> {
    let digit = |key: &[u32; 2]| (key[0] >> lowest) as usize & ((1 << bits) - 1);
    let (mut next, mut total) = (vec![0_u32; 1 << bits], 0);
    keys.iter().for_each(|key| next[digit(key)] += 1);
    for count in &mut next {
        total += std::mem::replace(count, total);
    }
    let mut sorted = vec![[0; 2]; keys.len()];
    for key in keys {
        let place = &mut next[digit(key)];
        sorted[*place as usize] = *key;
        *place += 1;
    }
    sorted
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn agrees_with_a_plain_stable_sort(
            items in prop::collection::vec((0..7_usize, 0..4_u8, 0..3_u32), 0..200),
            used in 1..=7_usize,
        ) {
            // Many of these are all but equal, and the last few leave no room to tell the rest apart.
            let bases = [-2.0, 0.0, 1e-300, 1.0, 3.5, 1e300, f64::INFINITY];
            let time = |&(base, step, _): &(usize, u8, u32)| {
                bases[base % used] * (1.0 + f64::from(step) * 1e-12)
            };
            let times: Vec<f64> = items.iter().map(time).collect();
            let mut plain: Vec<usize> = (0..items.len()).collect();
            plain.sort_by(|&a, &b| times[a].total_cmp(&times[b]).then(items[a].2.cmp(&items[b].2)));
            let own = by_time(&times, |index| items[index].2);
            prop_assert!(own.iter().map(|&index| index as usize).eq(plain));
        }
    }
}
