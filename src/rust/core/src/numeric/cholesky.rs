//! The Cholesky factor of a small matrix that may be singular.
//!
//! General libraries refuse a singular matrix or reorder its columns. A model needs neither: it
//! has to keep its columns in order, and learn which of them add nothing to those before.

/// `L D L'`, with a unit diagonal in `L`. A dropped column has no pivot, and is held at zero.
#[derive(Clone, Debug)]
pub struct Cholesky {
    size: usize,
    lower: Vec<f64>,
    /// One over each pivot, or zero for a dropped column.
    inverse_pivots: Vec<f64>,
}

impl Cholesky {
    pub fn new(size: usize) -> Self {
        Self { size, lower: vec![0.0; size * size], inverse_pivots: vec![0.0; size] }
    }

    /// Factors the lower triangle of `matrix`, stored by rows. It drops the columns marked in
    /// `held`, and those whose pivot is not above `threshold`.
    pub fn factor(&mut self, matrix: &[f64], threshold: f64, held: &[bool]) {
        let size = self.size;
        for i in 0..size {
            let (done, rest) = self.lower.split_at_mut(i * size);
            let row = &mut rest[..i];
            // The row first holds L times D, and then L.
            for j in 0..i {
                let known: f64 = row[..j].iter().zip(&done[j * size..]).map(|(a, b)| a * b).sum();
                row[j] = matrix[i * size + j] - known;
            }
            let mut pivot = matrix[i * size + i];
            for (value, inverse) in row.iter_mut().zip(&self.inverse_pivots) {
                let scaled = *value * inverse;
                pivot -= scaled * *value;
                *value = scaled;
            }
            self.inverse_pivots[i] = if pivot > threshold && !held[i] { 1.0 / pivot } else { 0.0 };
        }
    }

    /// The lower triangle `L √D`, by rows, whose product with its transpose is the matrix.
    pub fn root(&self) -> Vec<f64> {
        let entry = |k: usize| {
            let (i, j) = (k / self.size, k % self.size);
            let unit = if i == j { 1.0 } else { self.lower[k] };
            if self.is_dropped(j) {
                0.0
            } else {
                unit / self.inverse_pivots[j].sqrt()
            }
        };
        (0..self.size * self.size).map(entry).collect()
    }

    pub fn is_dropped(&self, column: usize) -> bool {
        self.inverse_pivots[column] == 0.0
    }

    /// Multiplies `vector` by the generalised inverse.
    pub fn solve(&self, vector: &mut [f64]) {
        for i in 0..self.size {
            let row = &self.lower[i * self.size..][..i];
            vector[i] -= row.iter().zip(&*vector).map(|(a, b)| a * b).sum::<f64>();
        }
        for (value, inverse) in vector.iter_mut().zip(&self.inverse_pivots) {
            *value *= inverse;
        }
        self.back_substitute(vector);
    }

    /// The direction in which the matrix is flat because `column` was dropped.
    pub fn null_vector(&self, column: usize) -> Vec<f64> {
        let mut vector = vec![0.0; self.size];
        vector[column] = 1.0;
        self.back_substitute(&mut vector);
        vector
    }

    fn back_substitute(&self, vector: &mut [f64]) {
        for i in (1..self.size).rev() {
            let (before, rest) = vector.split_at_mut(i);
            for (value, factor) in before.iter_mut().zip(&self.lower[i * self.size..]) {
                *value -= factor * rest[0];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_a_system_worked_by_hand() {
        let mut factor = Cholesky::new(3);
        factor.factor(&[4.0, 2.0, 2.0, 2.0, 5.0, 3.0, 2.0, 3.0, 6.0], 1e-12, &[false; 3]);
        let mut vector = [14.0, 21.0, 26.0];
        factor.solve(&mut vector);
        assert_eq!(vector, [1.0, 2.0, 3.0]);
    }

    #[test]
    fn drops_a_column_that_repeats_an_earlier_one() {
        // The second column is twice the first.
        let mut factor = Cholesky::new(3);
        factor.factor(&[1.0, 2.0, 1.0, 2.0, 4.0, 2.0, 1.0, 2.0, 3.0], 1e-12, &[false; 3]);
        assert_eq!([0, 1, 2].map(|j| factor.is_dropped(j)), [false, true, false]);
        assert_eq!(factor.null_vector(1), [-2.0, 1.0, 0.0]);
        let mut vector = [3.0, 6.0, 7.0];
        factor.solve(&mut vector);
        assert_eq!(vector, [1.0, 0.0, 2.0]);
    }
}
