//! Unbounded integers with ACL2's meaning for every operation.
//!
//! A value that can be `Small` always is, so each has one form, and 64-bit machine arithmetic with its
//! carries never allocates. The small case of an operation is inlined, and the rest is not.

use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};
use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::num::NonZeroU64;
use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Neg, Not, Sub};
use std::sync::Arc;

/// The widest integer that is ever computed: 128 KiB.
pub const MAX_BITS: u64 = 1 << 20;

const TOP: u64 = 1 << 63;

#[derive(Clone, PartialEq, Eq)]
pub struct Int(Repr);

#[derive(Clone, PartialEq, Eq)]
enum Repr {
    /// The halves of an `i128`, the high one with its top bit flipped. That cannot be 0, which leaves out the
    /// lowest 2^64 values and makes the whole fit two registers.
    Small(u64, NonZeroU64),
    Big(Arc<BigInt>),
}
use Repr::{Big, Small};

/// A result would be wider than [`MAX_BITS`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooWide;

impl Int {
    pub const ZERO: Int = Int::of(0);
    pub const ONE: Int = Int::of(1);
    pub const MINUS_ONE: Int = Int::of(-1);

    const fn of(value: i64) -> Int {
        Int(Small(value as u64, NonZeroU64::new((value >> 63) as u64 ^ TOP).expect("it is not the lowest")))
    }

    #[inline(always)]
    fn small(&self) -> Option<i128> {
        match self.0 {
            Small(low, high) => Some(i128::from(high.get() ^ TOP) << 64 | i128::from(low)),
            Big(_) => None,
        }
    }

    /// Digits alone, with an optional sign.
    pub fn parse(digits: &str, radix: u32) -> Option<Int> {
        match i128::from_str_radix(digits, radix) {
            Ok(value) => Some(value.into()),
            Err(_) if digits.contains('_') => None,
            Err(_) => BigInt::parse_bytes(digits.as_bytes(), radix).map(Int::from),
        }
    }

    /// The natural number with these little-endian bytes.
    pub fn from_bytes(bytes: &[u8]) -> Int {
        if bytes.len() < 16 {
            let mut word = [0; 16];
            word[..bytes.len()].copy_from_slice(bytes);
            return i128::from_le_bytes(word).into();
        }
        let digit = |bytes: &[u8]| bytes.iter().rfold(0, |high, &byte| high << 8 | u32::from(byte));
        match bytes.iter().rposition(|&byte| byte != 0).filter(|&highest| highest >= 15) {
            Some(_) => BigInt::new(Sign::Plus, bytes.chunks(4).map(digit).collect()).into(),
            None => Int::from_bytes(&bytes[..15]),
        }
    }

    /// The low `count` bytes of the two's complement, little-endian.
    pub fn to_bytes(&self, count: usize) -> Vec<u8> {
        let mut bytes = match self.small() {
            Some(value) => value.to_le_bytes().to_vec(),
            None => self.big().to_signed_bytes_le(),
        };
        bytes.resize(count, if self.is_negative() { 0xff } else { 0 });
        bytes
    }

    /// With its sign. Work on such a value takes constant time.
    #[inline]
    pub fn fits_128_bits(&self) -> bool {
        matches!(self.0, Small(..)) || self.length() < 128
    }

    /// The value as a machine integer, if it is small and fits.
    #[inline]
    pub fn to<T: TryFrom<i128>>(&self) -> Option<T> {
        T::try_from(self.small()?).ok()
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        self.small() == Some(0)
    }

    #[inline]
    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Small(_, high) => high.get() < TOP,
            Big(value) => value.is_negative(),
        }
    }

    #[inline]
    pub fn abs(&self) -> Int {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// `INTEGER-LENGTH`: the bits of the two's complement, less the sign.
    #[inline]
    pub fn length(&self) -> u64 {
        match self.small() {
            Some(value) => u64::from(128 - (value ^ (value >> 127)).leading_zeros()),
            None => wide(|| if self.is_negative() { (!&*self.big()).bits() } else { self.big().bits() }),
        }
    }

    /// How often 2 divides the value; `None` for zero.
    #[inline]
    pub fn trailing_zeros(&self) -> Option<u64> {
        match self.small() {
            Some(value) => (value != 0).then(|| u64::from(value.trailing_zeros())),
            None => wide(|| self.big().trailing_zeros()),
        }
    }

    /// `k`, if the value is `2^k`.
    #[inline]
    pub fn log2(&self) -> Option<u64> {
        self.trailing_zeros().filter(|&zeros| !self.is_negative() && zeros + 1 == self.length())
    }

    /// `2^exponent`, for an exponent that the caller has bounded.
    #[inline]
    pub fn power_of_two(exponent: u64) -> Int {
        if exponent < 127 {
            (1i128 << exponent).into()
        } else {
            wide(|| (BigInt::from(1) << exponent).into())
        }
    }

    #[inline]
    pub fn within_limit(self) -> Result<Int, TooWide> {
        if matches!(self.0, Big(_)) && self.length() > MAX_BITS { Err(TooWide) } else { Ok(self) }
    }

    /// `FLOOR` and `MOD`. A zero divisor gives 0 and the dividend.
    #[inline(always)]
    pub fn floor_mod(&self, divisor: &Int) -> (Int, Int) {
        match (self.small(), divisor.small()) {
            (_, Some(0)) => (Int::ZERO, self.clone()),
            (Some(x), Some(y)) if y > 0 && y & (y - 1) == 0 => {
                ((x >> y.trailing_zeros()).into(), (x & (y - 1)).into())
            }
            (Some(x), Some(y)) => {
                let (quotient, remainder) = x.div_mod_floor(&y);
                (quotient.into(), remainder.into())
            }
            _ => wide(|| {
                let (quotient, remainder) = self.big().div_mod_floor(&divisor.big());
                (quotient.into(), remainder.into())
            }),
        }
    }

    /// `TRUNCATE` and `REM`. A zero divisor gives 0 and the dividend.
    pub fn truncate_rem(&self, divisor: &Int) -> (Int, Int) {
        let magnitude = self.abs().floor_mod(&divisor.abs()).0;
        let quotient = if self.is_negative() == divisor.is_negative() { magnitude } else { -&magnitude };
        let remainder = self - &(&quotient * divisor);
        (quotient, remainder)
    }

    /// `ASH`: the floor of the value times `2^count`.
    #[inline(always)]
    pub fn ash(&self, count: &Int) -> Result<Int, TooWide> {
        let distance = count.to::<i64>().map_or(u64::MAX, i64::unsigned_abs);
        match self.small() {
            Some(0) => Ok(Int::ZERO),
            Some(value) if count.is_negative() => Ok((value >> distance.min(127)).into()),
            Some(value) if self.length().saturating_add(distance) < 127 => Ok((value << distance).into()),
            _ if count.is_negative() => wide(|| Ok((&*self.big() >> distance.min(self.length())).into())),
            _ if self.length().saturating_add(distance) > MAX_BITS => Err(TooWide),
            _ => wide(|| Ok((&*self.big() << distance).into())),
        }
    }

    /// `EXPT`; `None` where ACL2 gives a fraction.
    pub fn expt(&self, exponent: &Int) -> Result<Option<Int>, TooWide> {
        let odd = exponent.trailing_zeros() == Some(0);
        Ok(match self.small() {
            _ if exponent.is_zero() => Some(Int::ONE),
            Some(0 | 1) => Some(self.clone()),
            Some(-1) => Some(if odd { Int::MINUS_ONE } else { Int::ONE }),
            _ if exponent.is_negative() => None,
            _ => {
                let power = exponent.to::<u32>().ok_or(TooWide)?;
                if (self.abs().length() - 1) * u64::from(power) > MAX_BITS {
                    return Err(TooWide);
                }
                Some(Int::from(self.big().pow(power)).within_limit()?)
            }
        })
    }

    /// `LOGEXT`: the low `size` bits, read as signed. A size below 1 counts as 1.
    pub fn sign_extend(&self, size: &Int) -> Int {
        let size = size.max(&Int::ONE).to::<u64>().unwrap_or(u64::MAX);
        if size > self.length() {
            return self.clone();
        }
        let half = Int::power_of_two(size - 1);
        &(self + &half).floor_mod(&Int::power_of_two(size)).1 - &half
    }

    fn big(&self) -> Cow<'_, BigInt> {
        match &self.0 {
            Small(..) => Cow::Owned(self.small().unwrap_or_default().into()),
            Big(value) => Cow::Borrowed(value),
        }
    }
}

/// Keeps the work on big integers out of its caller.
#[cold]
#[inline(never)]
fn wide<T>(work: impl FnOnce() -> T) -> T {
    work()
}

macro_rules! binary_operators {
    ($($name:ident $method:ident $small:expr;)*) => {$(
        impl $name for &Int {
            type Output = Int;
            #[inline(always)]
            fn $method(self, other: &Int) -> Int {
                let small: fn(i128, i128) -> Option<i128> = $small;
                if let (Some(x), Some(y)) = (self.small(), other.small()) && let Some(result) = small(x, y) {
                    return result.into();
                }
                wide(|| (&*self.big()).$method(&*other.big()).into())
            }
        }
    )*};
}
binary_operators! {
    Add add i128::checked_add;
    Sub sub i128::checked_sub;
    // Testing a product of two words for overflow would cost more than computing it.
    Mul mul |x, y| if i64::try_from(x).is_ok() && i64::try_from(y).is_ok() { Some(x * y) } else { x.checked_mul(y) };
    BitAnd bitand |x, y| Some(x & y);
    BitOr bitor |x, y| Some(x | y);
    BitXor bitxor |x, y| Some(x ^ y);
}

impl Neg for &Int {
    type Output = Int;
    #[inline]
    fn neg(self) -> Int {
        &Int::ZERO - self
    }
}

impl Not for &Int {
    type Output = Int;
    #[inline]
    fn not(self) -> Int {
        &Int::MINUS_ONE - self
    }
}

macro_rules! from_machine_integers {
    ($($kind:ty)*) => {$(
        impl From<$kind> for Int {
            #[inline]
            fn from(value: $kind) -> Int {
                (value as i128).into()
            }
        }
    )*};
}
from_machine_integers!(u8 i32 u32 i64 u64 usize);

impl From<i128> for Int {
    #[inline(always)]
    fn from(value: i128) -> Int {
        Int(match NonZeroU64::new((value >> 64) as u64 ^ TOP) {
            Some(high) => Small(value as u64, high),
            None => wide(|| Big(Arc::new(value.into()))),
        })
    }
}

impl From<BigInt> for Int {
    fn from(value: BigInt) -> Int {
        value.to_i128().map_or_else(|| Int(Big(Arc::new(value))), Int::from)
    }
}

impl Ord for Int {
    #[inline(always)]
    fn cmp(&self, other: &Int) -> Ordering {
        match (&self.0, &other.0) {
            (Small(x, x_high), Small(y, y_high)) => (x_high, x).cmp(&(y_high, y)),
            _ => wide(|| self.big().cmp(&other.big())),
        }
    }
}

impl PartialOrd for Int {
    #[inline(always)]
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Int {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        match &self.0 {
            Small(low, high) => (low, high).hash(hasher),
            Big(value) => wide(|| value.hash(hasher)),
        }
    }
}

impl fmt::Display for Int {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.small() {
            Some(value) => fmt::Display::fmt(&value, out),
            None => fmt::Display::fmt(&self.big(), out),
        }
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
