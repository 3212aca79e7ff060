//! The names of the randomised arms, and of the cohorts, which are the arms and any external ones.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arm {
    Control,
    Treated,
}

impl Arm {
    pub const BOTH: [Self; 2] = [Self::Control, Self::Treated];

    pub fn name(self) -> &'static str {
        self.pick("control", "treated")
    }

    pub fn cohort(self) -> Cohort {
        Cohort(self as u16)
    }

    pub fn other(self) -> Self {
        self.pick(Self::Treated, Self::Control)
    }

    pub fn pick<T>(self, control: T, treated: T) -> T {
        match self {
            Self::Control => control,
            Self::Treated => treated,
        }
    }
}

impl fmt::Display for Arm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// The control arm is 0, the treated arm is 1, and the external cohorts follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cohort(pub u16);

impl Cohort {
    pub const CONTROL: Self = Self(0);
    pub const TREATED: Self = Self(1);
    pub const FIRST_EXTERNAL: Self = Self(2);

    pub fn index(self) -> usize {
        usize::from(self.0)
    }

    /// `None` for an external cohort.
    pub fn arm(self) -> Option<Arm> {
        Arm::BOTH.get(self.index()).copied()
    }

    pub fn is_external(self) -> bool {
        self.arm().is_none()
    }
}

impl fmt::Display for Cohort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.arm() {
            Some(arm) => arm.fmt(f),
            None => write!(f, "external_{}", self.0 - 1),
        }
    }
}
