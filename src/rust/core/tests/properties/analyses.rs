//! What must hold of every method in the registry, on plausible trials.

use super::trials::{any_method, estimands, prepare, records, spec, two_stage, Record};
use proptest::prelude::*;
use unswitch_core::analysis::{Analysis, MainFit};
use unswitch_core::arm::Cohort;
use unswitch_core::cohorts::{Cohorts, Patient, Switch};
use unswitch_core::methods::arguments::Value;
use unswitch_core::methods::registry::Spec;
use unswitch_core::random::Seed;
use unswitch_core::replicate::{Replicate, Resampler};
use unswitch_core::terms::{TermTable, MU, PSI, RMST, RMST_DIFFERENCE};

fn fit(records: &[Record], spec: &Spec, tau: f64, adjust_outcome: bool) -> MainFit {
    let (cohorts, designs) = prepare(records, spec, adjust_outcome).unwrap();
    let estimands = estimands(tau);
    let analysis = Analysis::new(&cohorts, &designs, spec, &estimands).unwrap();
    analysis.fit().unwrap()
}

fn estimate(records: &[Record], spec: &Spec) -> TermTable {
    fit(records, spec, 110.0, false).estimate.values
}

fn copies(records: &[Record], replicate: &Replicate) -> Vec<Record> {
    let repeat = |(&row, &count): (&u32, &u32)| vec![records[row as usize]; count as usize];
    replicate.cohorts().source().iter().zip(replicate.counts()).flat_map(repeat).collect()
}

fn assert_same(left: &TermTable, right: &TermTable) {
    for (term, value) in left.iter() {
        let other = right.get(term).unwrap();
        assert!(
            (value - other).abs() <= 1e-6 * value.abs().max(1.0),
            "{term:?}: {value} and {other}"
        );
    }
}

fn with_decay(decay: f64) -> [(&'static str, Value); 2] {
    [("decay", Value::Numbers(vec![decay])), ("left_censor", Value::Flag(false))]
}

proptest! {
    #![proptest_config(super::seeded(320))]

    /// A search may have several roots, so a resample need not find the one that a main fit of the
    /// same data would choose.
    #[test]
    fn a_count_of_k_is_k_copies(seed: u64, spec in any_method(), adjust_outcome: bool) {
        let records = records(seed);
        let (cohorts, designs) = prepare(&records, &spec, adjust_outcome).unwrap();
        let estimands = estimands(110.0);
        let analysis = Analysis::new(&cohorts, &designs, &spec, &estimands).unwrap();
        let replicate = Resampler::new(&cohorts).draw(Seed(seed), 0);
        let copied = fit(&copies(&records, &replicate), &spec, 110.0, adjust_outcome);
        let counted = analysis.refit(&analysis.fit().unwrap(), replicate).unwrap().values;
        match copied.details.searches.iter().find(|search| search.term == PSI[0]) {
            // Its weight rests on a first root, which need not be the same one either.
            _ if spec.definition.name == "agest" && copied.details.searches[0].roots.len() > 1 => {}
            None => assert_same(&counted, &copied.estimate.values),
            Some(search) => {
                let (psi, roots) = (counted.get(&PSI[0]).unwrap(), &search.roots);
                prop_assert!(roots.iter().any(|root| (root - psi).abs() < 2e-4), "{psi} {roots:?}");
            }
        }
    }

    #[test]
    fn row_order_and_the_unit_of_time_change_nothing(seed: u64, spec in any_method(), power in -6..8) {
        let (records, unit) = (records(seed), 10_f64.powi(power));
        let rescale = |&(patient, x): &Record| {
            let [progression, switch, cutoff] =
                [patient.progression, patient.switch_time(), patient.cutoff].map(|time| time.map(|time| time * unit));
            let switch = switch.map(Switch::at);
            (Patient { time: patient.time * unit, progression, switch, cutoff, ..patient }, x)
        };
        let recast: Vec<Record> = records.iter().rev().map(rescale).collect();
        let mut values = fit(&recast, &spec, 110.0 * unit, false).estimate.values;
        for term in RMST.iter().chain([&RMST_DIFFERENCE]) {
            values.set(term, values.get(term).unwrap() / unit);
        }
        assert_same(&values, &estimate(&records, &spec));
    }

    /// The rows that a method asks for are enough: every other covariate may be missing.
    #[test]
    fn a_model_takes_no_row_that_it_did_not_ask_for(seed: u64, spec in any_method()) {
        let (cohorts, designs) = super::trials::prepare_needed(&records(seed), &spec).unwrap();
        let estimands = estimands(110.0);
        let analysis = Analysis::new(&cohorts, &designs, &spec, &estimands).unwrap();
        let whole = fit(&records(seed), &spec, 110.0, true).estimate.values;
        assert_same(&analysis.fit().unwrap().estimate.values, &whole);
    }

    #[test]
    fn infinite_decay_is_two_stage_estimation(seed: u64, arguments in two_stage()) {
        let tse = estimate(&records(seed), &spec("tse", &arguments, []));
        let atse = spec("atse", &arguments, with_decay(f64::INFINITY));
        assert_same(&tse, &estimate(&records(seed), &atse));
    }

    #[test]
    fn no_decay_pools_the_external_patients_with_the_controls(seed: u64, arguments in two_stage()) {
        let mut pooled = records(seed);
        for (patient, _) in pooled.iter_mut().filter(|(patient, _)| patient.cohort.is_external()) {
            patient.cohort = Cohort::CONTROL;
        }
        let tse = estimate(&pooled, &spec("tse", &arguments, []));
        let atse = estimate(&records(seed), &spec("atse", &arguments, with_decay(0.0)));
        prop_assert!((atse.get(&MU[0]).unwrap() - tse.get(&MU[0]).unwrap()).abs() < 1e-8);
    }

    #[test]
    fn with_no_waits_modelling_them_changes_nothing(seed: u64, arguments in two_stage(), decay in 0.0..8.0) {
        let mut records = records(seed);
        for (patient, _) in &mut records {
            patient.switch = patient.switch.and(patient.progression).map(Switch::at);
        }
        let by = |delay| {
            let more = with_decay(decay).into_iter().chain([("delay", Value::text(delay))]);
            estimate(&records, &spec("atse", &arguments, more))
        };
        assert_same(&by("model"), &by("ignore"));
    }

    #[test]
    fn with_nobody_censored_every_weight_is_one(seed: u64, spec in any_method()) {
        prop_assume!(["tse", "atse", "gest", "agest"].contains(&spec.definition.name));
        let mut records = records(seed);
        records.iter_mut().for_each(|(patient, _)| patient.event = true);
        let weighted = fit(&records, &spec.with(vec![("recensor", Value::text("weight"))]), 110.0, false);
        let weights = weighted.details.weights[0].as_ref().unwrap();
        prop_assert_eq!([weights.least, weights.most], [1.0; 2]);
    }

    #[test]
    fn cohorts_of_one_fixed_weight_are_as_one_cohort(seed: u64, arguments in two_stage(), weight in 0.0..1.0) {
        let more = [("weight", Value::Numbers(vec![weight])), ("left_censor", Value::Flag(false))];
        let (atse, mut split) = (spec("atse", &arguments, more), records(seed));
        split[260..].iter_mut().for_each(|(patient, _)| patient.cohort = Cohort(3));
        let [one, two] = [records(seed), split].map(|own| estimate(&own, &atse).get(&MU[0]).unwrap());
        prop_assert!((one - two).abs() < 1e-8);
    }

    #[test]
    fn augmented_g_estimation_with_no_weight_is_its_first_sum(seed: u64, arguments in two_stage()) {
        let by = |name| {
            let more = [("weight", 0.0), ("window", f64::INFINITY), ("time_df", 1.0)];
            let more = more.map(|(name, value)| (name, Value::Numbers(vec![value])));
            estimate(&records(seed), &spec(name, &arguments, more))
        };
        assert_same(&by("gest"), &by("agest"));
    }

    #[test]
    fn the_numbering_of_kinds_changes_nothing(seed: u64, spec in any_method(), stays: bool) {
        let with_kinds = |numbers: [u8; 2]| {
            let mut records = records(seed);
            for (row, (patient, _)) in records.iter_mut().enumerate() {
                let (kind, stays) = (numbers[row % 2].try_into().unwrap(), stays && row % 2 == 1);
                patient.switch = patient.switch.map(|switch| Switch { kind, stays, ..switch });
            }
            let (cohorts, designs) = prepare(&records, &spec, false).unwrap();
            let estimands = estimands(110.0);
            let analysis = Analysis::new(&cohorts, &designs, &spec, &estimands).unwrap();
            analysis.fit().map(|main| main.estimate.values)
        };
        if let (Ok(one), Ok(other)) = (with_kinds([1, 2]), with_kinds([2, 1])) {
            let shared = one.iter().filter(|(term, _)| !term.name.starts_with("mu")).collect();
            assert_same(&shared, &other);
        }
    }

    #[test]
    fn a_resample_keeps_the_size_of_each_of_any_number_of_cohorts(seed: u64, index in 0..1000_usize) {
        let mut patients: Vec<Patient> = records(seed).iter().map(|record| record.0).collect();
        patients[270..].iter_mut().for_each(|patient| patient.cohort = Cohort(3));
        let cohorts = Cohorts::new(&patients, &[0; 300]).unwrap();
        let replicate = Resampler::new(&cohorts).draw(Seed(seed), index);
        let size = |index: u16| replicate.counts()[cohorts.range(Cohort(index))].iter().sum::<u32>();
        prop_assert_eq!([0, 1, 2, 3].map(size), [100, 100, 70, 30]);
    }
}
