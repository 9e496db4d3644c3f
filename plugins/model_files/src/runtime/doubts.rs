//! Warnings during a run. Nothing here runs in a sound model, and nothing changes a value.

use bevy_abm_store::NOBODY;

use super::machine::{Doubt, Machine};
use crate::ir::{Arithmetic, BodyId, Builtin, Domain, Site, domain::in_words};

impl Machine<'_> {
    #[cold]
    #[inline(never)]
    pub(crate) fn warn(&mut self, site: Site, message: impl FnOnce() -> String) {
        self.last_doubter = Some((self.me, self.cell));
        // After a fault, values mean nothing.
        if self.fault.is_none() && self.doubts.iter().all(|doubt| doubt.site != site) {
            let message = match (self.me, self.cell) {
                (NOBODY, cell) if cell != NOBODY => {
                    format!("cell {}: {}", self.cell_in_words(cell), message())
                }
                _ => message(),
            };
            self.doubts.push(Doubt { site, agent: self.attributes.id(self.me), message });
        }
    }

    /// Warns if two arguments do not go together.
    #[inline(always)]
    pub(crate) fn doubt_pair(&mut self, builtin: Builtin, a: f64, b: f64, site: Site) {
        if let Some(doubt) = builtin.doubt(a, b) {
            self.warn(site, || doubt.to_owned());
        }
    }

    /// Takes over the warning of a simultaneous turn.
    pub(super) fn adopt(&mut self, doubt: Doubt) {
        if self.doubts.iter().all(|own| own.site != doubt.site) {
            self.doubts.push(doubt);
        }
    }

    /// The number to use for an argument that its domain does not plainly admit.
    #[cold]
    #[inline(never)]
    pub(crate) fn outside(&mut self, domain: &Domain, number: f64, site: Site) -> f64 {
        let (number, is_doubtful) = domain.judge(number);
        if is_doubtful && (number.is_finite() || !self.has_warned()) {
            self.warn(site, || domain.complaint(&in_words(number)));
        }
        number
    }

    #[inline(always)]
    pub(crate) fn arithmetic(&mut self, operator: Arithmetic, a: f64, b: f64, site: Site) -> f64 {
        let result = operator.apply(a, b);
        if !result.is_finite() {
            self.doubt_arithmetic(operator, a, b, site);
        }
        result
    }

    #[cold]
    #[inline(never)]
    fn doubt_arithmetic(&mut self, operator: Arithmetic, a: f64, b: f64, site: Site) {
        if let Some(doubt) = operator.doubt(a, b) {
            self.warn(site, doubt);
        }
    }

    /// An assignment gives a number that is not finite.
    #[cold]
    #[inline(never)]
    pub(crate) fn doubt_update(
        &mut self,
        operator: Option<Arithmetic>,
        old: f64,
        given: f64,
        means_none: bool,
        site: Site,
    ) {
        let new = operator.map_or(given, |operator| self.arithmetic(operator, old, given, site));
        let is_news = match operator {
            _ if new.is_infinite() => old != new,
            Some(_) => true,
            None => !old.is_nan() && !means_none,
        };
        if is_news {
            self.doubt_value(new, site);
        }
    }

    /// A variable that held a number is given this, which is not finite.
    #[cold]
    #[inline(never)]
    pub(crate) fn doubt_value(&mut self, value: f64, site: Site) {
        if !self.has_warned() {
            self.warn(site, || match value.is_nan() {
                true => "this stores `none`, such as the mean of nobody, in place of a number, and sums and means will leave it out; test for it first, or write `… if … else none` if that is meant".to_owned(),
                false => format!("this gives {value}, as a number has grown too large or was divided by 0; limit it with `clamp`"),
            });
        }
    }

    pub(crate) fn metric(&mut self, body: BodyId) -> f64 {
        let value = self.number(body);
        if value.is_infinite() {
            self.doubt_value(value, Site::start_of(body));
        }
        value
    }

    /// One metric within another, with the random numbers that it has on its own.
    pub(crate) fn inner_metric(&mut self, body: BodyId, site: Site) -> u64 {
        let outer = std::mem::replace(&mut self.rng, self.first_rng.clone());
        let word = self.call(body, NOBODY, site);
        self.rng = outer;
        word
    }

    /// Whether this turn has a warning, which a value that is not finite may only be the result of.
    fn has_warned(&self) -> bool {
        self.last_doubter == Some((self.me, self.cell))
    }
}
