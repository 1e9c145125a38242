//! A projection that counts the error in a fit's parameters, from the refits of its bootstrap.
//!
//! Expected survival is the mean over the refits. Paths cannot each take one refit, since that would reveal the true
//! parameters tomorrow, and an option would keep their variance up to its last day. So the trend is learned instead:
//! each year's shock also revises the drift, as a Bayesian would, until the bootstrap's variance has all arrived.

use std::sync::Arc;

use chrono::NaiveDate;

use super::adjustment::Adjusted;
use super::clock::{Period, Span};
use super::lattice::Axes;
use super::models::drivers::Drivers;
use super::news::{Annuity, CohortNews, CohortPath, Mark, NewsDates, Normals, Payment};
use super::projection::{Method, Projection};
use super::state::{Model, MortalityState};
use super::survival_law::SurvivalLaw;
use crate::base::budget::Budget;
use crate::base::error::{Locate, Result, ensure, invalid};
use crate::numerics::statistics::Moments;
use crate::numerics::{add_scaled, dot};

/// In path-steps, for projecting one period of one refit.
const WORK_OF_A_PERIOD: f64 = 10.0;

/// A year's move in a model's predictor, averaged over its ages.
#[derive(Default)]
struct MeanStep {
    trend: f64,
    variance: f64,
}

impl MeanStep {
    /// It is 0 for a model without random walks.
    fn of(model: &Model) -> Result<Self> {
        if let Model::BetaShock(model) = model {
            return Ok(Self {
                trend: model.shock.mean().ln(),
                variance: model.shock.log_deviation()?.powi(2),
            });
        }
        let Some(family) = model.family() else {
            return Ok(Self::default());
        };
        let share = (family.ages().count() as f64).recip();
        let step = |age: i32| family.central(age, 1, 1.0) - family.central(age, 0, 1.0);
        let mut loadings = Axes::default();
        for of_age in family.shock_loadings_by_age()? {
            add_scaled(&mut loadings, share, &of_age);
        }
        Ok(Self {
            trend: share * family.ages().map(step).sum::<f64>(),
            variance: dot(&loadings, &loadings),
        })
    }
}

/// The variance of the yearly trend across the refits, over that of one year's shock. It is about 1 over the years
/// fitted. `None` for a basis without shocks, which has no fit.
pub fn trend_variance(state: &MortalityState) -> Result<Option<f64>> {
    let fitted = state.driver();
    if matches!(fitted.model, Model::Generational(_)) {
        return Ok(None);
    }
    ensure!(
        !matches!(fitted.model, Model::LiLee(_)),
        "",
        "a joint fit has no bootstrap, so a li_lee state has no parameter uncertainty"
    );
    let refits = fitted.replicates.as_deref().map_or(&[][..], Vec::as_slice);
    ensure!(
        refits.len() >= 2,
        "",
        "parameter uncertainty needs the fitted state's `replicates`, and it has none; calibrate it with a `bootstrap`"
    );
    let mut trends = Moments::default();
    for (index, refit) in refits.iter().enumerate() {
        let at = format!("/replicates/{index}");
        fitted.check_refit(refit).under(&at)?;
        trends.add(MeanStep::of(refit).under(&at)?.trend);
    }
    let shock = MeanStep::of(&fitted.model)?.variance;
    Ok(Some(match shock > 0.0 {
        true => trends.variance() / shock,
        false => 0.0,
    }))
}

/// As the state projects, with parameter uncertainty if `adjusted` has any.
pub fn project(
    state: &Arc<MortalityState>,
    span: Span,
    adjusted: Adjusted,
) -> Result<Box<dyn Projection>> {
    let fitted = state.project(span, adjusted)?;
    let Some(trend_variance) = adjusted.trend_variance else {
        return Ok(fitted);
    };
    Ok(Box::new(Uncertain {
        learning: fitted.learning(trend_variance),
        fitted,
        state: state.clone(),
        span,
        adjusted,
        rating: 1.0,
    }))
}

struct Uncertain {
    /// On the fit's own parameters.
    fitted: Box<dyn Projection>,
    /// `None` for a model whose shocks say nothing of its trend.
    learning: Option<Box<dyn Projection>>,
    state: Arc<MortalityState>,
    span: Span,
    adjusted: Adjusted,
    rating: f64,
}

impl Uncertain {
    fn learned(&self) -> Result<&dyn Projection> {
        let detail = "parameter uncertainty reaches paths as the trend is learned from each year's shock, and this \
                      model's shocks say nothing of its trend; it applies to that model's swaps and bonds alone";
        let learning = self.learning.as_deref();
        learning
            .ok_or_else(|| invalid("", detail))
            .rooted("/market/parameter_uncertainty")
    }

    fn dynamics(&self) -> &dyn Projection {
        self.learning.as_deref().unwrap_or(self.fitted.as_ref())
    }
}

impl Projection for Uncertain {
    fn span(&self) -> &Span {
        self.fitted.span()
    }

    fn periods(&self) -> &[Period] {
        self.fitted.periods()
    }

    fn method(&self) -> Method {
        self.fitted.method()
    }

    fn axes(&self) -> usize {
        self.fitted.axes()
    }

    fn central_hazards(&self) -> Vec<f64> {
        self.fitted.central_hazards()
    }

    fn expected_survival(&self, times: &[f64], budget: &Budget) -> Result<Vec<f64>> {
        // A basis keeps its own central path, and takes only the variance of its lender's trend.
        let refits = match (&self.state.model, &self.state.replicates) {
            (Model::Generational(_), _) | (_, None) => {
                return self.learned()?.expected_survival(times, budget);
            }
            (_, Some(refits)) => refits,
        };
        budget.spend(WORK_OF_A_PERIOD * (refits.len() * self.periods().len()) as f64)?;
        let mut mean = vec![0.0; times.len()];
        for refit in refits.iter() {
            let state = self.state.with_model(refit.clone());
            let projection = state.project(self.span, self.adjusted)?.rated(self.rating);
            let survival = projection.expected_survival(times, budget)?;
            add_scaled(&mut mean, (refits.len() as f64).recip(), &survival);
        }
        Ok(mean)
    }

    fn survival_laws(&self, _: &[f64], _: NaiveDate) -> Option<Vec<SurvivalLaw>> {
        None
    }

    fn news(&self, dates: &NewsDates, budget: &Budget) -> Result<Box<dyn CohortNews + '_>> {
        let projection = self.learned()?;
        let news = projection.news(dates, budget)?;
        Ok(Box::new(Rescaled { news, projection }))
    }

    fn shocks_persist(&self) -> bool {
        self.fitted.shocks_persist()
    }

    fn rated(&self, rating: f64) -> Box<dyn Projection> {
        Box::new(Self {
            fitted: self.fitted.rated(rating),
            learning: self.learning.as_ref().map(|paths| paths.rated(rating)),
            state: self.state.clone(),
            rating: rating * self.rating,
            ..*self
        })
    }

    fn drivers(&self) -> Option<Drivers> {
        self.dynamics().drivers()
    }

    fn learning(&self, _: f64) -> Option<Box<dyn Projection>> {
        None
    }
}

/// The news of `projection`, whose mean is not the expected survival over the refits, and so is always scaled to it.
struct Rescaled<'a> {
    news: Box<dyn CohortNews + 'a>,
    projection: &'a dyn Projection,
}

impl CohortNews for Rescaled<'_> {
    fn factors(&self) -> usize {
        self.news.factors()
    }

    fn ticks(&self) -> usize {
        self.news.ticks()
    }

    fn periods(&self) -> &[Period] {
        self.news.periods()
    }

    fn known_periods(&self, tick: usize) -> usize {
        self.news.known_periods(tick)
    }

    fn sample(&self, normals: Normals, path: &mut CohortPath) {
        self.news.sample(normals, path);
    }

    fn mean_survival(&self, times: &[f64], budget: &Budget) -> Result<Option<Vec<f64>>> {
        match self.news.mean_survival(times, budget)? {
            None => self.projection.expected_survival(times, budget).map(Some),
            of_news => Ok(of_news),
        }
    }

    fn annuities(
        &self,
        payments: &[Payment],
        marks: &[Mark],
        budget: &Budget,
    ) -> Result<Vec<Annuity>> {
        self.news.annuities(payments, marks, budget)
    }
}
