//! The area under a survival curve that has a formula.

use super::kernel;

/// The 15-point Kronrod rule, from the outermost node to the centre.
const NODES: [f64; 8] = [
    0.991_455_371_120_812_6,
    0.949_107_912_342_758_5,
    0.864_864_423_359_769_1,
    0.741_531_185_599_394_4,
    0.586_087_235_467_691_1,
    0.405_845_151_377_397_2,
    0.207_784_955_007_898_5,
    0.0,
];
const KRONROD_WEIGHTS: [f64; 8] = [
    0.022_935_322_010_529_22,
    0.063_092_092_629_978_55,
    0.104_790_010_322_250_2,
    0.140_653_259_715_525_9,
    0.169_004_726_639_267_9,
    0.190_350_578_064_785_4,
    0.204_432_940_075_298_9,
    0.209_482_141_084_727_8,
];
/// The 7-point Gauss rule on every second node.
const GAUSS_WEIGHTS: [f64; 4] = [
    0.129_484_966_168_869_7,
    0.279_705_391_489_276_7,
    0.381_830_050_505_118_9,
    0.417_959_183_673_469_4,
];

/// The error allowed in the coarser rule, relative to the area. The finer rule does far better.
const TOLERANCE: f64 = 1e-8;
const PANEL_WIDTH: f64 = 2.0;
const MAX_DEPTH: u32 = 12;

/// The integral from time 0 to `end` of a curve that falls from 1, given as a function of log time.
///
/// It works back from `end` in panels of log time, so it suits any unit and any horizon.
pub fn area_under(survival: impl Fn(f64) -> f64, end: f64) -> f64 {
    integrate(|at: &Points| at.map(|log_time| survival(log_time) * log_time.exp()), end)
}

/// [`area_under`] for a curve whose logarithm is given at all of a panel's log times together,
/// which is several times quicker.
pub fn area_by_log_height(log_height: impl Fn(&Points) -> Points, end: f64) -> f64 {
    let integrand = |at: &Points| {
        let (mut values, mut logs) = (Points::default(), log_height(at));
        kernel::add_scaled(&mut logs, 1.0, at);
        kernel::exp(&mut values, &logs);
        values
    };
    integrate(integrand, end)
}

/// The same, for a curve given by its log cumulative hazard.
pub fn area_by_log_hazard(log_hazard: impl Fn(f64) -> f64, end: f64) -> f64 {
    let log_height = |at: &Points| {
        let mut values = Points::default();
        kernel::exp(&mut values, &at.map(&log_hazard));
        values.map(|own| -own)
    };
    area_by_log_height(log_height, end)
}

/// The nodes of a panel left of its centre and then right of it. The last point is its lower end.
pub type Points = [f64; 2 * NODES.len()];

/// `integrand` is survival times time.
fn integrate(integrand: impl Fn(&Points) -> Points, end: f64) -> f64 {
    let (mut upper, mut area) = (end.ln(), 0.0);
    loop {
        let lower = upper - PANEL_WIDTH;
        let values = integrand(&points(lower, upper));
        // The curve never rises, so what is left lies between these.
        let (least, most) = (values[values.len() - 1], lower.exp());
        area += refine(&integrand, values, [lower, upper], TOLERANCE * (area + least), MAX_DEPTH);
        if most - least <= TOLERANCE * area || area.is_nan() || most == 0.0 {
            return area + (least + most) / 2.0;
        }
        upper = lower;
    }
}

/// The integral of a smooth, positive function.
pub fn integral(f: impl Fn(f64) -> f64, lower: f64, upper: f64) -> f64 {
    let at_each = |points: &Points| points.map(&f);
    refine(&at_each, at_each(&points(lower, upper)), [lower, upper], 0.0, MAX_DEPTH)
}

fn points(lower: f64, upper: f64) -> Points {
    let (middle, half) = ((lower + upper) / 2.0, (upper - lower) / 2.0);
    let mut points = [lower; 2 * NODES.len()];
    let (left, right) = points.split_at_mut(NODES.len());
    left.iter_mut().zip(NODES).for_each(|(point, node)| *point = middle - half * node);
    right.iter_mut().zip(&NODES[..7]).for_each(|(point, node)| *point = middle + half * node);
    points
}

/// `values` are those of `f` at the panel's [`points`].
fn refine(
    f: &impl Fn(&Points) -> Points,
    values: Points,
    [lower, upper]: [f64; 2],
    tolerance: f64,
    depth: u32,
) -> f64 {
    let (middle, half) = ((lower + upper) / 2.0, (upper - lower) / 2.0);
    let (mut fine, mut coarse) = (0.0, 0.0);
    for (k, node) in NODES.into_iter().enumerate() {
        let mirrored = if node > 0.0 { values[k + NODES.len()] } else { 0.0 };
        let heights = half * (values[k] + mirrored);
        fine += KRONROD_WEIGHTS[k] * heights;
        if k % 2 == 1 {
            coarse += GAUSS_WEIGHTS[k / 2] * heights;
        }
    }
    if depth > 0 && (fine - coarse).abs() > tolerance.max(TOLERANCE * fine) {
        let part = |from, to| refine(f, f(&points(from, to)), [from, to], tolerance, depth - 1);
        part(lower, middle) + part(middle, upper)
    } else {
        fine
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_the_exponential_mean_at_any_scale_and_horizon() {
        for mean in [1e-6, 1.0, 3e7] {
            for multiple in [0.01, 1.0, 50.0, 1e100] {
                let area = area_under(|u| (-u.exp() / mean).exp(), mean * multiple);
                let exact = -mean * f64::exp_m1(-multiple);
                assert!((area / exact - 1.0).abs() < 1e-8, "{mean} {multiple}");
                let area = area_by_log_hazard(|u| u - f64::ln(mean), mean * multiple);
                assert!((area / exact - 1.0).abs() < 1e-8, "{mean} {multiple}");
            }
        }
    }

    #[test]
    fn copes_with_an_infinite_hazard_at_the_start() {
        // A Weibull of shape 1/4 has the mean 4! = 24.
        let area = area_under(|u| (-(u / 4.0).exp()).exp(), 1e12);
        assert!((area / 24.0 - 1.0).abs() < 1e-8);
    }
}
