//! The torus that grid workloads live on.

use warpbench_engine::Layout;

/// How a grid is dealt to workers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Partition {
    /// Whole columns.
    Strip,
    /// Rectangles.
    Block,
}

/// A torus of LPs. The LP in column `x` and row `y` is `x * rows + y`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    /// The width.
    pub columns: u64,
    /// The height.
    pub rows: u64,
    /// How it is dealt to workers.
    pub partition: Partition,
}

impl Grid {
    pub(crate) fn layout(self) -> Layout {
        let Grid {
            columns,
            rows,
            partition,
        } = self;
        match partition {
            Partition::Strip => Layout::Strips { columns, rows },
            Partition::Block => Layout::Blocks { columns, rows },
        }
    }
}
