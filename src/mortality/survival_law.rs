//! The closed-form law of survival in the gamma model (Dawson, Lin and Liu 2013, equations 6 to 13).

use statrs::function::gamma::gamma_lr;

use crate::numerics::density::Density;
use crate::numerics::normal;
use crate::numerics::normal_map::Quantiles;
use crate::numerics::quadrature::legendre;

/// Survival is `ceiling` times exp(-Y), where Y is gamma. A shape of 0 is certain survival.
#[derive(Debug, Clone, Copy)]
pub struct SurvivalLaw {
    ceiling: f64,
    shape: f64,
    scale: f64,
}

impl SurvivalLaw {
    pub fn certain(survival: f64) -> Self {
        Self {
            ceiling: survival,
            shape: 0.0,
            scale: 0.0,
        }
    }

    pub fn with_mean(mean: f64, shape: f64, scale: f64) -> Self {
        let ceiling = mean * (shape * scale.ln_1p()).exp();
        if ceiling.is_normal() {
            Self {
                ceiling,
                shape,
                scale,
            }
        } else {
            Self::certain(mean)
        }
    }

    /// The law of this survival times `factor`.
    pub fn times(self, factor: f64) -> Self {
        Self {
            ceiling: factor * self.ceiling,
            ..self
        }
    }

    pub fn mean(&self) -> f64 {
        self.ceiling * (-self.shape * self.scale.ln_1p()).exp()
    }

    /// The mean of the positive part of survival less `strike`.
    pub fn call(&self, strike: f64) -> f64 {
        let bound = (self.ceiling / strike).ln() / self.scale;
        if self.shape == 0.0 || !(bound > 0.0 && bound.is_finite()) {
            return (self.mean() - strike).max(0.0);
        }
        let tilted = gamma_lr(self.shape, bound * (1.0 + self.scale));
        (self.mean() * tilted - strike * gamma_lr(self.shape, bound)).max(0.0)
    }

    /// As `call`, under Wang's transform, which moves the normal score of survival up by `lambda`.
    pub fn wang_call(&self, lambda: f64, strike: f64) -> f64 {
        if lambda == 0.0 || self.shape == 0.0 || strike >= self.ceiling {
            return self.call(strike);
        }
        let bound = (self.ceiling / strike).ln() / self.scale;
        let in_the_money = if bound.is_finite() {
            normal::quantile(gamma_lr(self.shape, bound))
        } else {
            10.0
        };
        let width = (in_the_money.clamp(-10.0, 10.0) + 10.0) / 60.0;
        let log_gamma = Quantiles::new(Density::LogGamma { shape: self.shape }, |at| (at, 1.0));
        let payoff = |z: f64| {
            self.ceiling * (-self.scale * log_gamma.at(z.into()).first().exp()).exp() - strike
        };
        let starts = (0..60).map(|panel| width * f64::from(panel) - 10.0);
        let points = starts.flat_map(|start| legendre(start, start + width));
        points
            .map(|(z, weight)| weight * normal::density(z + lambda) * payoff(z))
            .sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With shape 1 and scale 1, survival is uniform.
    const UNIFORM: SurvivalLaw = SurvivalLaw {
        ceiling: 1.0,
        shape: 1.0,
        scale: 1.0,
    };

    #[test]
    fn uniform_survival_has_its_known_call_and_wang_mean() {
        assert!((UNIFORM.call(0.3) - 0.49 / 2.0).abs() < 1e-14);
        assert_eq!(
            (UNIFORM.call(0.0), UNIFORM.call(1.0), UNIFORM.call(-1.0)),
            (0.5, 0.0, 1.5)
        );
        assert!((UNIFORM.wang_call(0.4, 0.0) - normal::cdf(0.4 / 2f64.sqrt())).abs() < 1e-6);
        assert!((UNIFORM.wang_call(1e-9, 0.3) - 0.49 / 2.0).abs() < 1e-6);
    }
}
