//! Natural cubic splines, with their values at the knots as the parameters.
//!
//! This basis spans the same curves as the usual truncated cubics, but stays well conditioned
//! when knots are close, and gives parameters that are easy to guess.

#[derive(Clone, Debug)]
pub struct NaturalSpline {
    knots: Vec<f64>,
    /// For each piece, a cubic for each basis function. The first and last pieces are the straight
    /// lines beyond the boundary knots.
    pieces: Vec<Cubic>,
}

/// The coefficients of the powers of the distance from the start of a piece.
#[derive(Clone, Copy, Debug)]
struct Cubic([f64; 4]);

impl Cubic {
    /// From its values and second derivatives at two points `gap` apart.
    fn between(values: [f64; 2], bends: [f64; 2], gap: f64) -> Self {
        let slope = (values[1] - values[0]) / gap - gap * (2.0 * bends[0] + bends[1]) / 6.0;
        Self([values[0], slope, bends[0] / 2.0, (bends[1] - bends[0]) / (6.0 * gap)])
    }

    fn tangent(self, distance: f64) -> Self {
        Self([self.value(distance), self.slope(distance), 0.0, 0.0])
    }

    fn value(self, distance: f64) -> f64 {
        let [a, b, c, d] = self.0;
        a + distance * (b + distance * (c + distance * d))
    }

    fn slope(self, distance: f64) -> f64 {
        let [_, b, c, d] = self.0;
        b + distance * (2.0 * c + distance * (3.0 * d))
    }
}

/// The piece that holds `x`, and the knot from which its distance is measured.
fn locate(knots: &[f64], x: f64) -> (usize, f64) {
    let piece = knots.iter().take_while(|&&knot| knot <= x).count();
    (piece, knots[piece.max(1) - 1])
}

impl NaturalSpline {
    /// `None` unless there are two or more knots, in strictly increasing order.
    pub fn new(knots: Vec<f64>) -> Option<Self> {
        let size = knots.len();
        if size < 2 || !knots.windows(2).all(|pair| pair[0] < pair[1]) {
            return None;
        }
        // A continuous slope gives a tridiagonal system, solved here for every unit vector at once.
        // Row `i` of `curvature` gives the second derivative at knot `i` from the values at all
        // knots.
        let gap = |i: usize| knots[i + 1] - knots[i];
        let mut curvature = vec![0.0; size * size];
        let mut upper = vec![0.0; size];
        for i in 1..size - 1 {
            curvature[i * size + i - 1] = 6.0 / gap(i - 1);
            curvature[i * size + i] = -6.0 / gap(i - 1) - 6.0 / gap(i);
            curvature[i * size + i + 1] = 6.0 / gap(i);
            let pivot = 2.0 * (gap(i - 1) + gap(i)) - gap(i - 1) * upper[i - 1];
            upper[i] = gap(i) / pivot;
            for j in 0..size {
                let above = curvature[(i - 1) * size + j];
                curvature[i * size + j] = (curvature[i * size + j] - gap(i - 1) * above) / pivot;
            }
        }
        for i in (1..size - 1).rev() {
            for j in 0..size {
                curvature[i * size + j] -= upper[i] * curvature[(i + 1) * size + j];
            }
        }
        let cubic = |i: usize, j: usize| {
            let bends = [curvature[i * size + j], curvature[(i + 1) * size + j]];
            Cubic::between([i, i + 1].map(|knot| f64::from(knot == j)), bends, gap(i))
        };
        let mut pieces = Vec::with_capacity((size + 1) * size);
        pieces.extend((0..size).map(|j| cubic(0, j).tangent(0.0)));
        for i in 0..size - 1 {
            pieces.extend((0..size).map(|j| cubic(i, j)));
        }
        pieces.extend((0..size).map(|j| cubic(size - 2, j).tangent(gap(size - 2))));
        Some(Self { knots, pieces })
    }

    pub fn knots(&self) -> &[f64] {
        &self.knots
    }

    /// Each basis function at each of `points`: whole columns, one after another.
    pub fn basis(&self, points: &[f64]) -> Vec<f64> {
        self.columns(points, Cubic::value)
    }

    /// The slopes of the basis functions, laid out as in [`Self::basis`].
    pub fn slopes(&self, points: &[f64]) -> Vec<f64> {
        self.columns(points, Cubic::slope)
    }

    /// The one spline that has `values` at the knots.
    pub fn through(self, values: Vec<f64>) -> Curve {
        let blend = |basis: &[Cubic]| {
            let terms =
                |k: usize| basis.iter().zip(&values).map(move |(own, value)| own.0[k] * value);
            Cubic(std::array::from_fn(|k| terms(k).sum()))
        };
        Curve {
            pieces: self.pieces.chunks(self.knots.len()).map(blend).collect(),
            knots: self.knots,
        }
    }

    /// Quickest for points in order, whose runs within a piece are long.
    fn columns(&self, points: &[f64], at: impl Fn(Cubic, f64) -> f64) -> Vec<f64> {
        let (size, rows) = (self.knots.len(), points.len());
        let mut columns = vec![0.0; size * rows];
        let mut first = 0;
        while first < rows {
            let (piece, start) = locate(&self.knots, points[first]);
            let low = if piece == 0 { f64::NEG_INFINITY } else { start };
            let within = low..self.knots.get(piece).copied().unwrap_or(f64::INFINITY);
            let end =
                first + 1 + points[first + 1..].iter().take_while(|x| within.contains(x)).count();
            for (column, &cubic) in columns.chunks_mut(rows).zip(&self.pieces[piece * size..]) {
                for (value, x) in column[first..end].iter_mut().zip(&points[first..end]) {
                    *value = at(cubic, x - start);
                }
            }
            first = end;
        }
        columns
    }
}

#[derive(Clone, Debug)]
pub struct Curve {
    knots: Vec<f64>,
    pieces: Vec<Cubic>,
}

impl Curve {
    pub fn knots(&self) -> &[f64] {
        &self.knots
    }

    pub fn value(&self, x: f64) -> f64 {
        let (piece, start) = locate(&self.knots, x);
        self.pieces[piece].value(x - start)
    }

    pub fn slope(&self, x: f64) -> f64 {
        let (piece, start) = locate(&self.knots, x);
        self.pieces[piece].slope(x - start)
    }

    /// The slope is least at a knot, or where the second derivative passes through zero.
    pub fn least_slope(&self) -> f64 {
        let turns = self.knots.windows(2).zip(&self.pieces[1..]).filter_map(|(ends, cubic)| {
            let turn = ends[0] - cubic.0[2] / (3.0 * cubic.0[3]);
            (ends[0] < turn && turn < ends[1]).then_some(turn)
        });
        let candidates = self.knots.iter().copied().chain(turns);
        candidates.map(|x| self.slope(x)).fold(f64::INFINITY, f64::min)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_a_spline_worked_by_hand() {
        // Through (0, 0), (1, 1) and (2, 0) it is 1.5x - 0.5x^3 on the left, mirrored on the right.
        let curve = NaturalSpline::new(vec![0.0, 1.0, 2.0]).unwrap().through(vec![0.0, 1.0, 0.0]);
        for (x, value, slope) in [(-1.0, -1.5, 1.5), (0.5, 0.6875, 1.125), (4.0, -3.0, -1.5)] {
            assert!((curve.value(x) - value).abs() < 1e-14);
            assert!((curve.slope(x) - slope).abs() < 1e-14);
        }
    }

    #[test]
    fn the_basis_gives_the_curve_at_points_in_any_order() {
        let spline = NaturalSpline::new(vec![0.0, 1.0, 2.5, 3.0]).unwrap();
        let values = [0.3, 5.0, -1.0, 2.0];
        let points = [-2.0, -1.0, 0.0, 0.5, 0.2, 1.0, 7.0, 3.0, 2.9, 2.5, -0.1, 1.7];
        let (basis, slopes) = (spline.basis(&points), spline.slopes(&points));
        let curve = spline.through(values.to_vec());
        for (row, &x) in points.iter().enumerate() {
            let sum = |columns: &[f64]| -> f64 {
                columns.chunks(points.len()).zip(values).map(|(own, value)| own[row] * value).sum()
            };
            assert!((sum(&basis) - curve.value(x)).abs() < 1e-12);
            assert!((sum(&slopes) - curve.slope(x)).abs() < 1e-12);
        }
    }

    #[test]
    fn finds_a_dip_between_knots_whose_values_rise() {
        let spline = NaturalSpline::new(vec![0.0, 1.0, 2.0, 3.0]).unwrap();
        let curve = spline.through(vec![0.0, 5.0, 5.1, 10.0]);
        let on_grid =
            (0..3000).map(|i| curve.slope(f64::from(i) / 1000.0)).fold(f64::MAX, f64::min);
        assert!(curve.least_slope() < 0.0);
        assert!((curve.least_slope() - on_grid).abs() < 1e-5);
    }
}
