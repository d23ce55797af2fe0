//! The undo records of the two undo schemes.

use super::cell::Cell;

/// What an event leaves for `commit` and `undo`.
pub trait Memo: Copy + Default {
    const REVERSIBLE: bool;

    fn new(before: Cell, fired: bool) -> Self;

    fn fired(self) -> bool;

    fn restore(self, _cell: &mut Cell) {}
}

/// For state saving, which would otherwise keep each cell twice.
#[derive(Clone, Copy, Default)]
pub struct Fired(bool);

impl Memo for Fired {
    const REVERSIBLE: bool = false;

    #[inline]
    fn new(_: Cell, fired: bool) -> Fired {
        Fired(fired)
    }

    #[inline]
    fn fired(self) -> bool {
        self.0
    }
}

/// For reverse computation. A decay loses bits, so the old values have to be kept.
#[derive(Clone, Copy, Default)]
pub struct Overwritten {
    before: Cell,
    fired: bool,
}

impl Memo for Overwritten {
    const REVERSIBLE: bool = true;

    #[inline]
    fn new(before: Cell, fired: bool) -> Overwritten {
        Overwritten { before, fired }
    }

    #[inline]
    fn fired(self) -> bool {
        self.fired
    }

    fn restore(self, cell: &mut Cell) {
        *cell = self.before;
    }
}
