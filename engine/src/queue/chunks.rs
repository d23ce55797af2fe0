//! Unordered lists of events, made of equal chunks from one pool.

use crate::host::cache::{large_vec, prefetch, prefetch_all, reserve_large};

/// The position after a list's last item; 0 when it is empty.
#[derive(Clone, Copy, Default)]
pub(super) struct List(usize);

impl List {
    #[inline]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }
}

/// The filled part of one chunk.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    start: usize,
    pub len: usize,
}

pub(super) struct Chunks<T> {
    items: Vec<T>,
    /// For each chunk, its list as it was before that chunk.
    earlier: Vec<List>,
    free: Vec<usize>,
    /// A chunk holds `1 << shift` items.
    shift: u32,
    mask: usize,
}

/// The chunks that there are now.
pub(super) struct Pool<'a, T> {
    items: &'a mut [T],
    earlier: &'a mut Vec<List>,
    free: &'a mut Vec<usize>,
    shift: &'a u32,
    mask: usize,
}

impl<T> Pool<'_, T> {
    /// Lengthens `list` by a stale item, unless that needs a chunk and none is free.
    #[inline(always)]
    pub fn append(&mut self, list: &mut List) -> Option<&mut T> {
        let mut at = list.0;
        if at & self.mask == 0 {
            std::hint::cold_path();
            at = self.free.pop()?;
            self.earlier[at >> self.shift] = *list;
        }
        list.0 = at + 1;
        let slot = &mut self.items[at];
        prefetch(std::ptr::from_ref(slot).wrapping_add(3));
        Some(slot)
    }
}

impl<T: Copy> Chunks<T> {
    /// `chunk_len` is a power of two. Reserved memory that stays untouched costs nothing.
    pub fn new(chunk_len: usize, capacity: usize) -> Self {
        let (earlier, free) = Default::default();
        let (shift, mask) = (chunk_len.ilog2(), chunk_len - 1);
        Chunks {
            items: large_vec(capacity),
            earlier,
            free,
            shift,
            mask,
        }
    }

    #[inline(always)]
    pub fn push(&mut self, list: &mut List, item: impl Fn() -> T) {
        if list.0 & self.mask == 0 && self.free.is_empty() {
            self.grow(item());
        }
        let mut pool = self.without_growth();
        *pool.append(list).expect("a chunk is free") = item();
    }

    #[inline(always)]
    pub fn without_growth(&mut self) -> Pool<'_, T> {
        Pool {
            items: &mut self.items,
            earlier: &mut self.earlier,
            free: &mut self.free,
            shift: &self.shift,
            mask: self.mask,
        }
    }

    /// Makes a free chunk.
    #[cold]
    fn grow(&mut self, filler: T) {
        let start = self.items.len();
        if start + self.mask >= self.items.capacity() {
            reserve_large(&mut self.items, start + self.mask + 1);
        }
        self.items.resize(start + self.mask + 1, filler);
        self.earlier.push(List::default());
        self.free.push(start);
    }

    /// Empties `list` and appends its pieces to `pieces`, oldest first. Each must be released.
    #[inline]
    pub fn take(&self, list: &mut List, pieces: &mut Vec<Piece>) {
        let (first, mut rest) = (pieces.len(), std::mem::take(list));
        while !rest.is_empty() {
            let start = (rest.0 - 1) & !self.mask;
            pieces.push(Piece {
                start,
                len: rest.0 - start,
            });
            rest = self.earlier[start >> self.shift];
        }
        pieces[first..].reverse();
    }

    #[inline]
    pub fn items(&self, piece: Piece) -> &[T] {
        &self.items[piece.start..piece.start + piece.len]
    }

    #[inline]
    pub fn prefetch(&self, piece: Piece) {
        prefetch_all(self.items(piece));
    }

    #[inline]
    pub fn release(&mut self, piece: Piece) {
        self.free.push(piece.start);
    }
}
