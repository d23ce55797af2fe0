//! One figure of another program, as a study describes it.

use std::fmt;

use serde::de::{self, MapAccess, value::MapAccessDeserializer};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::study::external::field::Column;
use crate::study::external::files;
use crate::study::external::number::{Dimension, Kind, Mark, Style, Unit};
use crate::study::external::pattern::Pattern;

/// A pattern alone, or a table that says where the figure is, and more.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields, rename_all = "kebab-case")]
pub struct Figure {
    #[serde(skip_serializing_if = "Option::is_none")]
    pattern: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pointer: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    column: Option<Column>,
    /// Searched in place of the output. It may have wildcards and placeholders.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub combine: Option<Combine>,
    #[serde(skip_serializing_if = "Option::is_none")]
    unit: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    decimal_mark: Option<Mark>,
}

/// Where a figure is.
pub enum Source<'a> {
    Pattern(&'a str),
    Pointer(&'a str),
    Column(&'a Column),
}

/// As a study gives it.
impl fmt::Display for Source<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Source::Pattern(pattern) => write!(f, "pattern = '{pattern}'"),
            Source::Pointer(pointer) => write!(f, "pointer = '{pointer}'"),
            Source::Column(Column::Name(name)) => write!(f, "column = '{name}'"),
            Source::Column(Column::Number(number)) => write!(f, "column = {number}"),
        }
    }
}

/// How several matches become one figure.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Combine {
    Sum,
    Max,
    Min,
    Mean,
    First,
    Last,
}

impl From<&str> for Figure {
    fn from(pattern: &str) -> Figure {
        Figure {
            pattern: Some(pattern.to_owned()),
            ..Figure::default()
        }
    }
}

impl Serialize for Figure {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.pattern.as_deref() {
            Some(pattern) if *self == pattern.into() => serializer.serialize_str(pattern),
            _ => Figure::serialize(self, serializer),
        }
    }
}

/// An untagged enum would hide which key of a table is misspelt.
impl<'de> Deserialize<'de> for Figure {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Figure, D::Error> {
        struct Visitor;
        impl<'de> de::Visitor<'de> for Visitor {
            type Value = Figure;

            fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
                formatter.write_str("a pattern, or a table with a `pattern`, `pointer` or `column`")
            }

            fn visit_str<E>(self, pattern: &str) -> Result<Figure, E> {
                Ok(pattern.into())
            }

            fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<Figure, A::Error> {
                Figure::deserialize(MapAccessDeserializer::new(table))
            }
        }
        deserializer.deserialize_any(Visitor)
    }
}

/// What a figure is read as.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    /// The figure's key in the study.
    pub name: &'a str,
    pub kind: Kind,
    /// The program's decimal mark.
    pub mark: Option<Mark>,
}

impl Figure {
    /// Finds the mistakes that need no run.
    pub fn check(&self, subject: Subject) -> Result<(), String> {
        match self.source(subject)? {
            Source::Pattern(pattern) => drop(Pattern::new(pattern)?),
            Source::Pointer(pointer) if !pointer.starts_with('/') => {
                return Err(format!(
                    "pointer `{pointer}` must look like \"/stats/0/time\""
                ));
            }
            _ => {}
        }
        self.file.as_deref().map(files::check_name).transpose()?;
        self.style(subject).map(drop)
    }

    pub fn source(&self, Subject { name, .. }: Subject) -> Result<Source<'_>, String> {
        match (&self.pattern, &self.pointer, &self.column) {
            (Some(pattern), None, None) => Ok(Source::Pattern(pattern)),
            (None, Some(pointer), None) => Ok(Source::Pointer(pointer)),
            (None, None, Some(column)) => Ok(Source::Column(column)),
            _ => Err(format!(
                "`{name}` needs exactly one of `pattern`, `pointer` and `column`"
            )),
        }
    }

    pub fn style(&self, Subject { name, kind, mark }: Subject) -> Result<Style, String> {
        let examples = kind.examples();
        let stated = |text| {
            Unit::stated(text, kind).ok_or_else(|| {
                format!("`{name}`: `{text}` is no unit of it; write one like {examples}")
            })
        };
        let unit = self.unit.as_deref().map(stated).transpose()?;
        let is_time = |unit: &Unit| unit.dimension == Dimension::Time && unit.per.is_none();
        let kind = unit
            .iter()
            .find(|unit| is_time(unit))
            .map_or(kind, |_| Kind::Time);
        let mark = self.decimal_mark.or(mark);
        Ok(Style { kind, unit, mark })
    }
}
