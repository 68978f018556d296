//! What the source of a column says that it holds.

/// Of several sources, the later variant wins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Declared {
    /// Only nulls, in a source whose cells have their own types.
    Unseen,
    Exact,
    Single,
    Double,
    /// Text files say nothing.
    #[default]
    Nothing,
    Truth,
    DateOrTime,
    Duration,
    Text,
    /// Texts, and cells of some other type.
    Mixed,
}

/// The type that a column has in its source, and in which a program may want its values back.
/// Text files have none, and values compare by the same rules whatever it is.
///
/// ```
/// use courcelle::{Instance, SourceType};
///
/// let zips = Instance::builder().rows("zip", &["code"], [["75001"]]).query("q(Code, 1) :- zip(Code)").build()?;
/// assert_eq!((zips.source_type(0), zips.source_type(1)), (Some(SourceType::Text), None));
/// # Ok::<(), courcelle::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SourceType {
    /// Integers or decimals.
    Exact,
    /// Floating-point numbers.
    Float,
    /// Written `true` and `false`.
    Truth,
    /// Dates, timestamps or times of day, written as in ISO 8601.
    Moment,
    /// Written as in `100:00:00.25`.
    Duration,
    /// Texts, even where they spell numbers.
    Text,
}

impl Declared {
    /// Of a column that has cells of both.
    #[inline]
    pub fn with(self, other: Self) -> Self {
        match (self.min(other), self.max(other)) {
            (lower, Self::Text) if lower != Self::Unseen && lower != Self::Text => Self::Mixed,
            (_, higher) => higher,
        }
    }

    /// Without the differences that matter only in showing values.
    pub fn for_comparing(self) -> Self {
        match self {
            Self::Unseen | Self::Single => Self::Exact,
            Self::Duration => Self::DateOrTime,
            Self::Mixed => Self::Text,
            other => other,
        }
    }

    pub fn for_showing(self) -> Option<SourceType> {
        Some(match self {
            Self::Unseen | Self::Nothing | Self::Mixed => return None,
            Self::Exact => SourceType::Exact,
            Self::Single | Self::Double => SourceType::Float,
            Self::Truth => SourceType::Truth,
            Self::DateOrTime => SourceType::Moment,
            Self::Duration => SourceType::Duration,
            Self::Text => SourceType::Text,
        })
    }
}
