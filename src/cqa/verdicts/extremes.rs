//! The range of MIN or MAX, by searching for a threshold among the values.

use std::cmp::Ordering;

use super::landscape::Aim;
use super::scene::{Bounds, Scene, Varying};
use crate::base::{Arrange, Result};
use crate::database::scalar::Scalar;

/// The least count up to `most` for which `try_count` finds something, which it then does for all larger ones too.
/// Small counts are tried first, as they mostly succeed.
pub(super) fn least_count<T>(
    most: usize,
    mut try_count: impl FnMut(usize) -> Result<Option<T>>,
) -> Result<Option<(usize, T)>> {
    let (mut failed, mut count) = (0, 1);
    let mut found = loop {
        if failed >= most {
            return Ok(None);
        }
        match try_count(count)? {
            Some(found) => break (count, found),
            None => (failed, count) = (count, most.min(4 * count)),
        }
    };
    while failed + 1 < found.0 {
        let middle = failed.midpoint(found.0);
        match try_count(middle)? {
            Some(own) => found = (middle, own),
            None => failed = middle,
        }
    }
    Ok(Some(found))
}

impl Scene<'_> {
    /// `wanted` is `Greater` for MAX.
    pub(super) fn extreme_bounds(&self, aggregate: &Varying<'_>, wanted: Ordering) -> Result<Bounds> {
        let Varying { sure, terms, values, .. } = aggregate;
        let all = terms.iter().copied().zip(values.iter().map(|value| &value.1));
        let mut rivals: Vec<(u32, &Scalar<'static>)> =
            all.filter(|own| sure.is_null() || own.1.order(sure) == wanted).collect();
        rivals.arrange_by(|a, b| if wanted.is_gt() { b.1.order(a.1) } else { a.1.order(b.1) });
        if rivals.is_empty() {
            return Ok(Bounds::of(sure.clone()));
        }
        let (landscape, first) =
            (self.landscape()?, |count: usize| self.marks(rivals[..count].iter().map(|rival| rival.0)));
        let reached =
            least_count(rivals.len(), |count| landscape.best(Aim { wanted: Some(&first(count)), ..Aim::default() }))?;
        let Some((count, spot)) = reached else { return Ok(Bounds::of(sure.clone())) };
        let (all, mut closest) = (first(rivals.len()), spot.clone());
        // The first rival that cannot be avoided with those before it is the one that remains.
        let unavoidable = least_count(rivals.len(), |count| {
            let found =
                landscape.best(Aim { costs: &[], avoided: &first(count), wanted: sure.is_null().then_some(&all) })?;
            Ok(found.map(|own| closest = own).is_none().then_some(()))
        })?;
        let inner = unavoidable.map_or(sure, |(count, ())| rivals[count - 1].1);
        let mut ends = [(inner.clone(), Some(closest)), (rivals[count - 1].1.clone(), Some(spot))];
        ends.rotate_left(usize::from(wanted.is_lt()));
        Ok(Bounds { ends, may_be_null: sure.is_null() && self.avoiding(&all)?.is_some() })
    }
}
