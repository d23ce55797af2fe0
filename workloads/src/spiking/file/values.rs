//! Readers that check each value as it is parsed, so that a mistake gets its line and column.

use std::fmt::{self, Formatter};
use std::marker::PhantomData;
use std::ops::RangeInclusive;

use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, MapAccess, Unexpected, Visitor};
use serde::{Deserialize, Deserializer};

/// The limits keep every sum and product in the neurons' equations finite.
pub struct Number {
    range: RangeInclusive<f64>,
    whole: bool,
    pub expected: &'static str,
}

pub const TIME: Number = Number::real(0.0..=f64::MAX, "a time in ms, 0 or more");
const TIME_CONSTANT: Number = Number::real(1e-6..=1e12, "a time constant from 1e-6 to 1e12 ms");
/// A weight or a bias.
pub const STRENGTH: Number = Number::real(-1e9..=1e9, "a number from -1e9 to 1e9");
/// Takes `3.0` too, as numerical libraries write it.
pub const NEURON: Number = Number {
    range: 0.0..=u32::MAX as f64,
    whole: true,
    expected: "a neuron's place in `neurons`, counted from 0",
};

impl Number {
    const fn real(range: RangeInclusive<f64>, expected: &'static str) -> Number {
        Number {
            range,
            whole: false,
            expected,
        }
    }

    #[inline]
    pub fn accept(&self, value: f64) -> Option<f64> {
        let fits = self.range.contains(&value) && (!self.whole || value.fract() == 0.0);
        fits.then_some(value + 0.0) // No negative zero.
    }

    fn check<E: Error>(self, value: f64, written: Unexpected) -> Result<f64, E> {
        self.accept(value)
            .ok_or_else(|| E::invalid_value(written, &self))
    }
}

impl Visitor<'_> for Number {
    type Value = f64;

    fn expecting(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(self.expected)
    }

    fn visit_f64<E: Error>(self, value: f64) -> Result<f64, E> {
        self.check(value, Unexpected::Float(value))
    }

    fn visit_i64<E: Error>(self, value: i64) -> Result<f64, E> {
        self.check(value as f64, Unexpected::Signed(value))
    }

    fn visit_u64<E: Error>(self, value: u64) -> Result<f64, E> {
        self.check(value as f64, Unexpected::Unsigned(value))
    }
}

pub fn time<'de, D: Deserializer<'de>>(from: D) -> Result<f64, D::Error> {
    from.deserialize_f64(TIME)
}

pub fn time_constant<'de, D: Deserializer<'de>>(from: D) -> Result<f64, D::Error> {
    from.deserialize_f64(TIME_CONSTANT)
}

pub fn strength<'de, D: Deserializer<'de>>(from: D) -> Result<f64, D::Error> {
    from.deserialize_f64(STRENGTH)
}

pub fn neuron<'de, D: Deserializer<'de>>(from: D) -> Result<u32, D::Error> {
    Ok(from.deserialize_f64(NEURON)? as u32)
}

/// The same readers, for keys that may be left out.
pub mod some {
    macro_rules! optional {
        ($($reader:ident),*) => {$(
            pub fn $reader<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Option<f64>, D::Error> {
                super::$reader(from).map(Some)
            }
        )*};
    }
    optional!(time, time_constant, strength);
}

/// Serde would also fill a struct from a list, and so guess which number is the delay.
pub struct Object<T>(pub T);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Object<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        struct Keys<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de>> Visitor<'de> for Keys<T> {
            type Value = T;

            fn expecting(&self, f: &mut Formatter) -> fmt::Result {
                f.write_str("an object in {braces}")
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<T, A::Error> {
                T::deserialize(MapAccessDeserializer::new(map))
            }
        }

        from.deserialize_map(Keys(PhantomData)).map(Object)
    }
}

pub fn objects<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    from: D,
) -> Result<Vec<T>, D::Error> {
    let objects = Vec::<Object<T>>::deserialize(from)?;
    Ok(objects.into_iter().map(|Object(item)| item).collect())
}
