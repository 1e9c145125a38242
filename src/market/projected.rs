//! A cohort's projection, which remembers its expected survival: for one request, and for a stored state across them.

use std::sync::Arc;

use chrono::NaiveDate;

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::memo::Memo;
use crate::base::memory;
use crate::mortality::adjustment::Adjusted;
use crate::mortality::clock::Span;
use crate::mortality::projection::Projection;

const CACHED_BYTES: u64 = 32 << 20;

/// All that an unstressed state's expected survival depends on. Floats are held as their bits.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Terms {
    clock_start: NaiveDate,
    contract_start: NaiveDate,
    age: i32,
    from: u64,
    last_year: i32,
    trend_share: u64,
    added_improvement: u64,
    has_parameter_uncertainty: bool,
}

impl Terms {
    pub fn of(span: &Span, adjusted: &Adjusted) -> Self {
        Self {
            clock_start: span.clock().start(),
            contract_start: span.start(),
            age: span.age,
            from: span.from.to_bits(),
            last_year: span.last_year,
            trend_share: adjusted.trend_share.to_bits(),
            added_improvement: adjusted.added_improvement.to_bits(),
            has_parameter_uncertainty: adjusted.trend_variance.is_some(),
        }
    }
}

/// A population or a stored version, and what is projected on it.
pub type ProjectionKey = (String, Terms);

type Survival = Arc<Vec<f64>>;

/// By projection and times.
#[derive(Clone)]
pub struct SurvivalCache(moka::sync::Cache<(ProjectionKey, Vec<u64>), Survival>);

impl Default for SurvivalCache {
    fn default() -> Self {
        let bytes = |_: &_, survival: &Survival| 400 + 16 * survival.len() as u32;
        Self(
            moka::sync::Cache::builder()
                .weigher(bytes)
                .max_capacity(CACHED_BYTES.min(memory::limit() as u64 / 128))
                .build(),
        )
    }
}

pub struct Projected {
    pub projection: Box<dyn Projection>,
    expected: Memo<Vec<u64>, Survival>,
    shared: Option<(SurvivalCache, ProjectionKey)>,
}

impl Projected {
    pub fn new(
        projection: Box<dyn Projection>,
        shared: Option<(SurvivalCache, ProjectionKey)>,
    ) -> Self {
        Self {
            projection,
            expected: Memo::default(),
            shared,
        }
    }

    pub fn expected_survival(&self, times: &[f64], budget: &Budget) -> Result<Survival> {
        let bits = || times.iter().map(|time| time.to_bits()).collect::<Vec<_>>();
        let compute = || {
            self.projection
                .expected_survival(times, budget)
                .map(Arc::new)
        };
        let fetch = || {
            let Some((SurvivalCache(cache), projection)) = &self.shared else {
                return compute();
            };
            let key = (projection.clone(), bits());
            cache.get(&key).map_or_else(
                || compute().inspect(|survival| cache.insert(key, survival.clone())),
                Ok,
            )
        };
        Ok(Survival::clone(&*self.expected.get(bits(), fetch)?))
    }
}
