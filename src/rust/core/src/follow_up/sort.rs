//! Puts rows in order of time.

use super::row::Row;
use crate::numeric::order;

pub(super) fn sorted(rows: &[Row]) -> Vec<Row> {
    let times: Vec<f64> = rows.iter().map(|row| row.time).collect();
    order::by_time(&times, |_| 0).iter().map(|&row| rows[row as usize]).collect()
}

/// For rows that are nearly in order. It returns false, with the rows still out of order, once a
/// full sort would have been quicker.
pub(super) fn sort_by_insertion(rows: &mut [Row]) -> bool {
    let mut moves_left = 4 * rows.len();
    for k in 1..rows.len() {
        if rows[k].time < rows[k - 1].time {
            let (row, mut place) = (rows[k], k);
            while place > 0 && row.time < rows[place - 1].time {
                rows[place] = rows[place - 1];
                place -= 1;
            }
            rows[place] = row;
            let Some(left) = moves_left.checked_sub(k - place) else { return false };
            moves_left = left;
        }
    }
    true
}

/// Merges two runs that are in order of time. In a tie the rows of `first` come first.
///
/// The processor cannot predict which run comes next, so arithmetic chooses it, and not a branch.
/// The merge works from both ends at once, because the two ends can be computed in parallel.
pub(super) fn merge(first: &[Row], second: &[Row]) -> Vec<Row> {
    let total = first.len() + second.len();
    let mut places = vec![[0_u32; 2]; total];
    let (mut low, mut high) = ([0; 2], [first.len(), second.len()]);
    // No run can be used up from either end in so few steps.
    let steps = first.len().min(second.len());
    for step in 0..steps {
        let side = usize::from(second[low[1]].time < first[low[0]].time);
        places[step] = [side as u32, (low[0] * (1 - side) + low[1] * side) as u32];
        low = [low[0] + 1 - side, low[1] + side];
        let side = usize::from(second[high[1] - 1].time >= first[high[0] - 1].time);
        high = [high[0] + side - 1, high[1] - side];
        places[total - 1 - step] = [side as u32, (high[0] * (1 - side) + high[1] * side) as u32];
    }
    for place in &mut places[steps..total - steps] {
        let time = |run: &[Row], at: usize| run.get(at).map_or(f64::NAN, |row| row.time);
        let earlier = time(second, low[1]) < time(first, low[0]);
        let side = usize::from(earlier | (low[0] == first.len()));
        *place = [side as u32, (low[0] * (1 - side) + low[1] * side) as u32];
        low = [low[0] + 1 - side, low[1] + side];
    }
    let runs = [first, second];
    places.iter().map(|&[side, index]| runs[side as usize][index as usize]).collect()
}
