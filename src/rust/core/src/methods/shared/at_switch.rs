//! Cuts follow-up at the switch.

use crate::arm::Arm;
use crate::cohorts::{Cohorts, Patient};
use crate::follow_up::{Row, TIE_TOLERANCE};

/// Whether the patient switched on the last day of their follow-up.
pub fn ends_follow_up(patient: &Patient) -> bool {
    patient.switch_time() == Some(patient.time)
}

/// Ends each switcher's row at the switch, even one on the day of death.
pub fn censor(cohorts: &Cohorts, rows: &mut [Row]) {
    for row in rows {
        if let Some(time) = cohorts.patient(row.patient).switch_time() {
            *row = Row { time, event: false, ..*row };
        }
    }
}

/// Gives follow-up after the switch a row of its own, which `mark` changes.
pub fn split(cohorts: &Cohorts, rows: &mut Vec<Row>, mark: impl Fn(Row) -> Row) {
    // A row this short would start and end at tied times, so none is made.
    let longest = Arm::BOTH.map(|arm| cohorts.longest_follow_up(arm));
    let instant = TIE_TOLERANCE * longest[0].max(longest[1]);
    for k in 0..rows.len() {
        let row = rows[k];
        let switch = cohorts.patient(row.patient).switch_time();
        match switch.filter(|time| row.time - time > instant) {
            Some(time) if time > instant => {
                rows[k] = Row { time, event: false, ..row };
                rows.push(mark(Row { entry: time, ..row }));
            }
            Some(_) => rows[k] = mark(row),
            None => {}
        }
    }
}
