//! Newton's method for a concave log-likelihood, which every regression here shares.
//!
//! A direction in which the likelihood is flat from the start is *aliased*. One in which it
//! flattens as the fit goes on has its maximum at *infinity*. Both are dropped from the steps and
//! reported, so that the other parameters still converge.

use super::cholesky::Cholesky;
use argmin::core::{CostFunction, Executor, State};
use argmin::solver::neldermead::NelderMead;
use std::cell::RefCell;

/// The fit ends with a step no longer than this. Convergence is quadratic, so the error that
/// remains is about its square.
const STEP_TOLERANCE: f64 = 1e-5;
/// A pivot below this share of [`Objective::scale`] carries no information.
pub const PIVOT_TOLERANCE: f64 = 1e-10;
/// A dropped direction must be this level, or the fit has stalled far from the maximum. It is a
/// little over the root of `PIVOT_TOLERANCE`, the steepest that a nearly aliased column can be.
const SLOPE_TOLERANCE: f64 = 3e-5;
/// A step may lower the log-likelihood by this share, which is rounding.
const ROUNDING: f64 = 1e-12;
/// With no value to go by, a step may end on a downward slope this steep, against that at its start.
const MOST_OVERSHOOT: f64 = 0.5;
const MAX_ITERATIONS: usize = 100;
const MAX_HALVINGS: usize = 40;
const RESCUE_ITERATIONS: u64 = 300;

/// A log-likelihood and its first two derivatives at one point.
#[derive(Clone, Debug)]
pub struct Derivatives {
    pub value: f64,
    pub gradient: Vec<f64>,
    /// Minus the Hessian, by rows. Only the lower triangle is read.
    pub information: Vec<f64>,
    /// If not, an objective that [`Objective::can_skip_value`] may leave `value` at 0.
    pub needs_value: bool,
}

impl Derivatives {
    pub fn new(size: usize) -> Self {
        let (gradient, information) = (vec![0.0; size], vec![0.0; size * size]);
        Self { value: 0.0, gradient, information, needs_value: true }
    }

    fn evaluate(&mut self, objective: &mut impl Objective, at: &[f64]) -> bool {
        self.value = 0.0;
        self.gradient.fill(0.0);
        self.information.fill(0.0);
        objective.accumulate(at, self);
        self.value.is_finite() && self.information.iter().sum::<f64>().is_finite()
    }
}

/// A log-likelihood whose regressors are of about unit size.
pub trait Objective {
    /// About how much information the data hold: the weight of the events.
    fn scale(&self) -> f64;

    /// Starting values that need no earlier fit.
    fn cold_start(&self) -> Vec<f64>;

    /// Adds the log-likelihood at `at` to `total`. Outside its domain the value is not finite.
    fn accumulate(&mut self, at: &[f64], total: &mut Derivatives);

    /// Whether the derivatives are much cheaper without the value. A fit that wants no covariance
    /// then judges its steps by their slopes, and reports no value.
    fn can_skip_value(&self) -> bool {
        false
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Request<'a> {
    /// The parameters of a fit to similar data.
    pub start: Option<&'a [f64]>,
    /// Whether to spend one more pass on the information at the maximum itself.
    pub covariance: bool,
}

impl Request<'_> {
    pub const FULL: Self = Self { start: None, covariance: true };
}

/// Why the iteration stopped without a maximum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    BadStart,
    NoProgress,
    Stalled,
    IterationLimit,
}

#[derive(Clone, Debug)]
pub struct Optimum {
    pub parameters: Vec<f64>,
    pub value: f64,
    /// The factored information. Its dropped columns are aliased or infinite.
    pub information: Cholesky,
    pub aliased: Vec<bool>,
}

/// Tries the given start, then the cold one, and then a start found without derivatives.
pub fn maximise(objective: &mut impl Objective, request: Request) -> Result<Optimum, Stop> {
    if objective.can_skip_value() && !request.covariance {
        let start = request.start.map_or_else(|| objective.cold_start(), <[f64]>::to_vec);
        if let Ok(optimum) = climb(objective, start, false, false) {
            return Ok(Optimum { value: f64::NAN, ..optimum });
        }
    }
    if let Some(start) = request.start {
        if let Ok(optimum) = iterate(objective, start.to_vec(), request.covariance) {
            return Ok(optimum);
        }
    }
    let cold = objective.cold_start();
    iterate(objective, cold, request.covariance).or_else(|stop| {
        let start = search_without_derivatives(objective).ok_or(stop)?;
        iterate(objective, start, request.covariance)
    })
}

/// From one start, with no second try.
pub fn iterate(
    objective: &mut impl Objective,
    start: Vec<f64>,
    polish: bool,
) -> Result<Optimum, Stop> {
    climb(objective, start, polish, true)
}

fn climb(
    objective: &mut impl Objective,
    mut parameters: Vec<f64>,
    polish: bool,
    needs_value: bool,
) -> Result<Optimum, Stop> {
    let (size, scale) = (parameters.len(), objective.scale());
    let mut current = Derivatives { needs_value, ..Derivatives::new(size) };
    if !current.evaluate(objective, &parameters) {
        return Err(Stop::BadStart);
    }
    let mut information = Cholesky::new(size);
    let mut aliased = vec![false; size];
    let (mut step, mut proposal) = (vec![0.0; size], vec![0.0; size]);
    let mut short_steps_needed = 1 + usize::from(polish);

    for iteration in 0..MAX_ITERATIONS {
        information.factor(&current.information, PIVOT_TOLERANCE * scale, &aliased);
        if iteration == 0 {
            aliased.iter_mut().enumerate().for_each(|(j, held)| *held = information.is_dropped(j));
        }
        step.copy_from_slice(&current.gradient);
        information.solve(&mut step);

        let is_short =
            |(step, value): (&f64, &f64)| step.abs() <= STEP_TOLERANCE * value.abs().max(1.0);
        if step.iter().zip(&parameters).all(is_short) {
            short_steps_needed -= 1;
        }
        if short_steps_needed == 0 {
            let is_level = |j| {
                let slope = super::kernel::dot(&information.null_vector(j), &current.gradient);
                slope.abs() <= SLOPE_TOLERANCE * scale
            };
            if !(0..size).filter(|&j| information.is_dropped(j)).all(is_level) {
                return Err(Stop::Stalled);
            }
            super::kernel::add_scaled(&mut parameters, 1.0, &step);
            let value = current.value + super::kernel::dot(&step, &current.gradient) / 2.0;
            return Ok(Optimum { parameters, value, information, aliased });
        }

        let floor = current.value - ROUNDING * (current.value.abs() + scale);
        let steepest = -MOST_OVERSHOOT * super::kernel::dot(&step, &current.gradient);
        let is_better = |own: &Derivatives| match needs_value {
            true => own.value >= floor,
            false => super::kernel::dot(&step, &own.gradient) >= steepest,
        };
        let mut lengths =
            std::iter::successors(Some(1.0), |length| Some(length / 2.0)).take(MAX_HALVINGS);
        let improved = lengths.any(|length| {
            proposal.copy_from_slice(&parameters);
            super::kernel::add_scaled(&mut proposal, length, &step);
            current.evaluate(objective, &proposal) && is_better(&current)
        });
        if !improved {
            return Err(Stop::NoProgress);
        }
        std::mem::swap(&mut parameters, &mut proposal);
    }
    Err(Stop::IterationLimit)
}

struct Cost<'a, O>(RefCell<(&'a mut O, Derivatives)>);

impl<O: Objective> CostFunction for Cost<'_, O> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, at: &Vec<f64>) -> Result<f64, argmin::core::Error> {
        let (objective, derivatives) = &mut *self.0.borrow_mut();
        let usable = derivatives.evaluate(*objective, at);
        Ok(if usable { -derivatives.value } else { f64::MAX })
    }
}

/// The simplex method crosses regions where the curvature has vanished and Newton's steps fail.
fn search_without_derivatives(objective: &mut impl Objective) -> Option<Vec<f64>> {
    let start = objective.cold_start();
    let mut simplex = vec![start.clone(); start.len() + 1];
    for (j, vertex) in simplex.iter_mut().skip(1).enumerate() {
        vertex[j] += 1.0;
    }
    let cost = Cost(RefCell::new((objective, Derivatives::new(start.len()))));
    let search = Executor::new(cost, NelderMead::new(simplex))
        .configure(|state| state.max_iters(RESCUE_ITERATIONS));
    search.run().ok()?.state().get_best_param().cloned()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `-log cosh(x - 2)`: concave, and all but straight far from its maximum.
    struct Ridge(f64);

    impl Objective for Ridge {
        fn scale(&self) -> f64 {
            1.0
        }

        fn cold_start(&self) -> Vec<f64> {
            vec![self.0]
        }

        fn accumulate(&mut self, at: &[f64], total: &mut Derivatives) {
            let x = at[0] - 2.0;
            total.value -= x.cosh().ln();
            total.gradient[0] -= x.tanh();
            total.information[0] += x.cosh().powi(-2);
        }
    }

    #[test]
    fn halves_steps_that_overshoot() {
        let optimum = iterate(&mut Ridge(6.0), vec![6.0], false).unwrap();
        assert!((optimum.parameters[0] - 2.0).abs() < 1e-9);
    }

    #[test]
    fn a_start_with_no_curvature_is_rescued_and_not_called_aliased() {
        assert_eq!(iterate(&mut Ridge(60.0), vec![60.0], false).unwrap_err(), Stop::Stalled);
        let optimum = maximise(&mut Ridge(60.0), Request::FULL).unwrap();
        assert!((optimum.parameters[0] - 2.0).abs() < 1e-9);
        assert!(!optimum.information.is_dropped(0));
    }
}
