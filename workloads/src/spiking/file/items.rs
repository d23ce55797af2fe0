//! The synapses or stimuli of a network file.

use std::fmt::{self, Formatter};
use std::marker::PhantomData;
use std::path::{Path, PathBuf};

use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{Error, MapAccess, SeqAccess, Unexpected, Visitor};
use serde::{Deserialize, Deserializer};

use super::error::NetworkError;
use super::lists::{Column, Link};
use super::values::objects;

/// A list in the network file itself, or in a table that it names.
pub enum Items<T> {
    Listed(Vec<T>),
    Linked(Link),
}

impl<T> Default for Items<T> {
    fn default() -> Self {
        Items::Listed(Vec::new())
    }
}

impl<T> Items<T> {
    pub fn link(self) -> Option<PathBuf> {
        match self {
            Items::Listed(_) => None,
            Items::Linked(link) => Some(link.file),
        }
    }

    /// The list, or else the `item` of each row of the table.
    pub fn or_read<const N: usize>(
        self,
        folder: &Path,
        columns: &[Column; N],
        item: &dyn Fn([f64; N]) -> Result<T, String>,
    ) -> Result<Vec<T>, NetworkError> {
        match self {
            Items::Listed(items) => Ok(items),
            Items::Linked(link) => Ok(link.read(folder, columns, item)?),
        }
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Items<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        struct Either<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de>> Visitor<'de> for Either<T> {
            type Value = Items<T>;

            fn expecting(&self, f: &mut Formatter) -> fmt::Result {
                f.write_str("a list in [brackets], or the name of a CSV file")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Items<T>, A::Error> {
                objects(SeqAccessDeserializer::new(list)).map(Items::Listed)
            }

            fn visit_str<E: Error>(self, name: &str) -> Result<Items<T>, E> {
                if name.is_empty() || name.contains(char::is_control) {
                    return Err(E::invalid_value(Unexpected::Str(name), &self));
                }
                let file = name.into();
                Ok(Items::Linked(Link {
                    file,
                    ..Link::default()
                }))
            }

            fn visit_map<A: MapAccess<'de>>(self, keys: A) -> Result<Items<T>, A::Error> {
                Link::deserialize(MapAccessDeserializer::new(keys)).map(Items::Linked)
            }
        }

        from.deserialize_any(Either(PhantomData))
    }
}
