//! Intention to treat: the arms as randomised, with no adjustment.

use super::method::{Adjusted, Definition, Method};
use crate::adjustment::{AdjustedArm, Adjustment};
use crate::pass::Pass;
use crate::replicate::Replicate;
use crate::terms::TermTable;

pub static METHOD: Definition = Definition::new("itt", |_| Ok(Box::new(Itt)));

struct Itt;

impl Method for Itt {
    fn adjust<'a>(&'a self, replicate: &Replicate<'a>, _: &mut Pass) -> Adjusted<'a> {
        Adjustment::new(replicate, AdjustedArm::observed(replicate), TermTable::default())
    }

    fn adjusts_control_alone(&self) -> bool {
        true
    }
}
