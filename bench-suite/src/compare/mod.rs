//! Is one folder of results slower than another? [`judgement`] gives each matched point the gate's
//! verdict, and [`render`] reports them. docs/compare.md has the method.

pub mod judgement;
pub mod render;
