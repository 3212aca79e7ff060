//! Numerical edges that the fits of ordinary trials never reach.

use unswitch_core::diagnostics::Spread;

use unswitch_core::numeric::crossings::{self, Point};

use unswitch_core::numeric::quantile::quantile;

#[test]
fn a_change_of_sign_across_a_gap_is_no_crossing() {
    let ends = [Point { x: -1.0, y: -1.0 }, Point { x: 1.0, y: 1.0 }];
    let mut broken = |x: f64| if x.abs() < 0.5 { f64::NAN } else { x };
    assert_eq!(crossings::all(&mut broken, &ends, 0.0), []);
    assert_eq!(crossings::all(&mut |x: f64| x, &ends, 0.0).len(), 1);
}

#[test]
fn no_values_have_no_quantile() {
    assert!(quantile(&[], 0.5).is_nan());
}

#[test]
fn a_covariate_that_is_one_constant_in_both_groups_is_balanced() {
    let spread = Spread::of(&[0.1; 3], &[1.0, 2.0, 4.0]);
    assert_eq!(spread.standardised_difference(Spread::of(&[0.1; 2], &[1.0; 2])), 0.0);
}
