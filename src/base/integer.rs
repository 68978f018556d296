//! Whole numbers of any size, which need no allocation while they fit in a word.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, AddAssign, Mul, Neg, Sub};

use num_bigint::{BigInt, Sign};

/// All that fit in a word.
pub(crate) const POWERS_OF_TEN: [i64; 19] = {
    let (mut powers, mut exponent) = ([1; 19], 1);
    while exponent < powers.len() {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Integer {
    Small(i64),
    /// Never one that would fit in `Small`.
    Large(Box<BigInt>),
}

impl Default for Integer {
    fn default() -> Self {
        Self::ZERO
    }
}

impl Integer {
    pub const ZERO: Self = Self::Small(0);
    pub const ONE: Self = Self::Small(1);

    #[inline]
    pub fn power_of_ten(exponent: u32) -> Self {
        POWERS_OF_TEN.get(exponent as usize).copied().map_or_else(|| BigInt::from(10).pow(exponent).into(), Self::Small)
    }

    pub fn big(&self) -> Cow<'_, BigInt> {
        match self {
            Self::Small(small) => Cow::Owned((*small).into()),
            Self::Large(large) => Cow::Borrowed(large),
        }
    }

    /// How it compares with zero.
    #[inline]
    pub fn sign(&self) -> Ordering {
        match self {
            Self::Small(small) => small.cmp(&0),
            Self::Large(large) => large.sign().cmp(&Sign::NoSign),
        }
    }

    #[inline]
    fn combined(
        &self,
        other: &Self,
        small: impl Fn(i64, i64) -> Option<i64>,
        large: fn(&BigInt, &BigInt) -> BigInt,
    ) -> Self {
        match (self, other) {
            (Self::Small(a), Self::Small(b)) if let Some(result) = small(*a, *b) => Self::Small(result),
            _ => self.combined_in_full(other, large),
        }
    }

    #[cold]
    fn combined_in_full(&self, other: &Self, large: fn(&BigInt, &BigInt) -> BigInt) -> Self {
        large(&self.big(), &other.big()).into()
    }

    /// The quotient, cut towards zero, and the remainder. The divisor is not zero.
    pub fn divided(&self, divisor: &Self) -> (Self, Self) {
        (self.combined(divisor, i64::checked_div, |a, b| a / b), self.combined(divisor, i64::checked_rem, |a, b| a % b))
    }

    /// Not negative.
    pub fn common_divisor(&self, other: &Self) -> Self {
        let (mut a, mut b) = (self.clone(), other.clone());
        while b != Self::ZERO {
            (b, a) = (a.combined(&b, i64::checked_rem, |a, b| a % b), b);
        }
        a.abs()
    }

    pub fn to_i128(&self) -> Option<i128> {
        match self {
            Self::Small(small) => Some((*small).into()),
            Self::Large(large) => i128::try_from(&**large).ok(),
        }
    }

    pub fn abs(&self) -> Self {
        if self.sign().is_lt() { -self } else { self.clone() }
    }

    /// Of its size, without the sign.
    pub fn bits(&self) -> u64 {
        match self {
            Self::Small(small) => (64 - small.unsigned_abs().leading_zeros()).into(),
            Self::Large(large) => large.bits(),
        }
    }
}

impl From<BigInt> for Integer {
    fn from(large: BigInt) -> Self {
        i64::try_from(&large).map_or_else(|_| Self::Large(Box::new(large)), Self::Small)
    }
}

impl From<i128> for Integer {
    fn from(wide: i128) -> Self {
        i64::try_from(wide).map_or_else(|_| Self::Large(Box::new(wide.into())), Self::Small)
    }
}

impl Add for &Integer {
    type Output = Integer;

    #[inline]
    fn add(self, other: Self) -> Integer {
        self.combined(other, i64::checked_add, |a, b| a + b)
    }
}

impl AddAssign<&Integer> for Integer {
    #[inline(always)]
    fn add_assign(&mut self, other: &Integer) {
        match (&mut *self, other) {
            (Self::Small(own), Self::Small(other)) if let Some(sum) = own.checked_add(*other) => *own = sum,
            _ => *self = self.combined_in_full(other, |a, b| a + b),
        }
    }
}

impl Sub for &Integer {
    type Output = Integer;

    #[inline]
    fn sub(self, other: Self) -> Integer {
        self.combined(other, i64::checked_sub, |a, b| a - b)
    }
}

impl Mul for &Integer {
    type Output = Integer;

    #[inline]
    fn mul(self, other: Self) -> Integer {
        self.combined(other, i64::checked_mul, |a, b| a * b)
    }
}

impl Neg for &Integer {
    type Output = Integer;

    #[inline]
    fn neg(self) -> Integer {
        &Integer::ZERO - self
    }
}

impl Ord for Integer {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Small(a), Self::Small(b)) => a.cmp(b),
            _ => self.big().cmp(&other.big()),
        }
    }
}

impl PartialOrd for Integer {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Small(small) => small.fmt(out),
            Self::Large(large) => large.fmt(out),
        }
    }
}
