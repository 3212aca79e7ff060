//! Keeps work within memory, since an allocation that fails would end the whole process.

use crate::failure::{Cause, Failure, Step};

/// The most bytes that the threads of one call may hold together.
pub const LIMIT: usize = if usize::BITS > 32 { 8_000_000_000_u64 as usize } else { 1 << 30 };
/// Work this small is not worth asking the system about.
const SMALL: usize = 20_000_000;
/// What a thread takes for its stack and its share of the allocator, whatever it does.
const THREAD: usize = 70_000_000;

/// The size of one fit, which each thread holds for itself.
#[derive(Clone, Copy, Debug, Default)]
pub struct Footprint {
    /// Patients and visits.
    pub rows: usize,
    /// Values of covariates.
    pub cells: usize,
    /// Weights that change over time.
    pub weights: usize,
}

impl Footprint {
    /// A little more than any method was measured to take, with all that its workspace keeps.
    pub fn bytes(self) -> usize {
        420 * self.rows + 28 * self.cells + 9 * self.weights
    }

    /// Fails unless one such fit has room.
    pub fn require(self) -> Result<(), Failure> {
        self.threads(1, true).map(drop)
    }

    /// The `wanted` threads, if each has room. If not, a number that the user chose is refused, and
    /// any other is lowered, which changes no result.
    pub fn threads(self, wanted: usize, is_chosen: bool) -> Result<usize, Failure> {
        let each = self.bytes();
        let fits = |threads: usize| {
            let total = each.saturating_mul(threads);
            total <= LIMIT && (total < SMALL || is_free(total + THREAD * (threads - 1)))
        };
        let threads = (1..=wanted).rev().find(|&threads| fits(threads)).unwrap_or(0);
        if threads == 0 || is_chosen && threads < wanted {
            return Err(Step::DATA.fails(Cause::OutOfMemory { each, threads }));
        }
        Ok(threads)
    }
}

/// Whether the system would grant so many bytes. None is touched, so asking costs next to nothing.
fn is_free(bytes: usize) -> bool {
    let mut room: Vec<u8> = Vec::new();
    let granted = room.try_reserve_exact(bytes).is_ok();
    std::hint::black_box(room);
    granted
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn threads_are_lowered_or_refused() {
        let own = Footprint { weights: LIMIT / 9 / 100, ..Footprint::default() };
        assert_eq!(own.threads(2, true), Ok(2));
        assert!(own.threads(1000, false).is_ok_and(|threads| (2..=100).contains(&threads)));
        assert!(own.threads(101, true).is_err());
        assert!(Footprint { weights: LIMIT / 8, ..own }.require().is_err());
    }
}
