//! The rules for tied deaths.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ties {
    Efron,
    Breslow,
}

impl Ties {
    pub const NAMED: [(&'static str, Self); 2] =
        [("efron", Self::Efron), ("breslow", Self::Breslow)];

    /// How many terms of the partial likelihood `tied` deaths make, and the share of their weight
    /// in each. In term `k`, `k` such shares of the dying patients have left the risk set.
    pub(super) fn split(self, tied: u32) -> (usize, f64) {
        let terms = if self == Self::Efron { tied } else { tied.min(1) };
        (terms as usize, 1.0 / f64::from(terms.max(1)))
    }
}
