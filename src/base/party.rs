//! The two sides of a netting set, and a value for each.

use std::ops::{Index, IndexMut};

/// One side of a netting set.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Party {
    Own,
    Counterparty,
}

impl Party {
    pub const BOTH: [Self; 2] = [Self::Own, Self::Counterparty];

    pub fn other(self) -> Self {
        match self {
            Self::Own => Self::Counterparty,
            Self::Counterparty => Self::Own,
        }
    }

    /// Its field in a request.
    pub fn name(self) -> &'static str {
        match self {
            Self::Own => "own",
            Self::Counterparty => "counterparty",
        }
    }
}

/// Ours, and the counterparty's.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct BySide<T> {
    pub own: T,
    pub counterparty: T,
}

impl<T> BySide<T> {
    /// Ours is made first.
    #[inline(always)]
    pub fn from_fn(mut of: impl FnMut(Party) -> T) -> Self {
        Self {
            own: of(Party::Own),
            counterparty: of(Party::Counterparty),
        }
    }

    /// Our error comes before the counterparty's.
    pub fn try_from_fn<E>(mut of: impl FnMut(Party) -> Result<T, E>) -> Result<Self, E> {
        Ok(Self {
            own: of(Party::Own)?,
            counterparty: of(Party::Counterparty)?,
        })
    }

    #[inline(always)]
    pub fn map<U>(self, mut change: impl FnMut(T) -> U) -> BySide<U> {
        BySide {
            own: change(self.own),
            counterparty: change(self.counterparty),
        }
    }
}

impl<T: Copy> BySide<T> {
    #[inline(always)]
    pub fn both(value: T) -> Self {
        Self {
            own: value,
            counterparty: value,
        }
    }
}

impl<T> Index<Party> for BySide<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, party: Party) -> &T {
        match party {
            Party::Own => &self.own,
            Party::Counterparty => &self.counterparty,
        }
    }
}

impl<T> IndexMut<Party> for BySide<T> {
    #[inline(always)]
    fn index_mut(&mut self, party: Party) -> &mut T {
        match party {
            Party::Own => &mut self.own,
            Party::Counterparty => &mut self.counterparty,
        }
    }
}
