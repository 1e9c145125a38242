//! A random walk beside a first-order autoregression whose shocks correlate with it, as in the Li-Lee model.
//!
//! The two are written as mixtures of two independent standard variables: the walk's own, and what is left of the
//! autoregression. A step then maps products of their Hermite polynomials to others of the same total degree.

/// The axis of the autoregression. The walk is on axis 0.
pub const FADING_AXIS: usize = 1;

#[derive(Debug, Clone, Copy)]
pub struct Reversion {
    /// The share of the autoregression that is carried into each new step.
    pub persistence: f64,
    /// Between the standard shocks of the two axes.
    pub correlation: f64,
}

/// The deviations that the two independent variables give the axes.
#[derive(Debug, Clone, Copy)]
pub struct Spread {
    pub walk: f64,
    /// Of the autoregression, from the walk's variable.
    pub shared: f64,
    /// Of the autoregression, from its own variable.
    pub own: f64,
}

impl Reversion {
    /// The shock of each axis in terms of two independent factors.
    pub fn directions(self) -> Vec<Vec<f64>> {
        let own = (1.0 - self.correlation.powi(2)).max(0.0).sqrt();
        vec![vec![1.0, 0.0], vec![self.correlation, own]]
    }

    /// After steps of which these shares have arrived.
    pub fn spread(self, shares: impl Iterator<Item = f64>) -> Spread {
        let (mut of_walk, mut covariance, mut of_fading) = (0.0, 0.0, 0.0);
        for share in shares {
            of_walk += share;
            covariance = self.persistence * covariance + self.correlation * share;
            of_fading = self.persistence.powi(2) * of_fading + share;
        }
        let walk = f64::sqrt(of_walk);
        let shared = ratio(covariance, walk);
        let left = of_fading - shared * shared;
        let is_rounding = left <= 1e-12 * of_fading;
        Spread {
            walk,
            shared,
            own: if is_rounding { 0.0 } else { left.sqrt() },
        }
    }
}

/// A variable that has no deviation yet is independent of everything.
fn ratio(part: f64, deviation: f64) -> f64 {
    if deviation > 0.0 {
        part / deviation
    } else {
        0.0
    }
}

/// The means of the two variables at a later time, as multiples of their values at an earlier one.
pub struct Shear {
    walk_on_walk: f64,
    own_on_walk: f64,
    own_on_own: f64,
}

impl Shear {
    /// `kept` is the share of the autoregression that lasts from the one time to the other.
    pub fn between(earlier: Spread, later: Spread, kept: f64) -> Self {
        let walk_on_walk = ratio(earlier.walk, later.walk);
        let unexplained = kept * earlier.shared - later.shared * walk_on_walk;
        Self {
            walk_on_walk,
            own_on_walk: ratio(unexplained, later.own),
            own_on_own: ratio(kept * earlier.own, later.own),
        }
    }

    /// Calls `link` with each later polynomial, each earlier one in its mean, and that one's weight. A polynomial's
    /// place is its degree in the walk times `own_degrees`, plus its degree in the other variable.
    pub fn each_link(
        &self,
        [walk_degrees, own_degrees]: [usize; 2],
        mut link: impl FnMut(usize, usize, f64),
    ) {
        for in_walk in 0..walk_degrees {
            for in_own in 0..own_degrees {
                // The binomial expansion of the later variable, with `moved` of its degree passed to the walk.
                let mut weight = self.walk_on_walk.powi(in_walk as i32);
                for moved in 0..=in_own.min(walk_degrees - 1 - in_walk) {
                    let stays = in_own - moved;
                    link(
                        in_walk * own_degrees + in_own,
                        (in_walk + moved) * own_degrees + stays,
                        weight * self.own_on_own.powi(stays as i32),
                    );
                    let ways = ((stays * (in_walk + moved + 1)) as f64).sqrt() / (moved + 1) as f64;
                    weight *= ways * self.own_on_walk;
                }
            }
        }
    }
}
