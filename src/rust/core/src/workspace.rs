//! The memory that a thread keeps from one resample to the next.
//!
//! Every resample makes and drops the same few hundred arrays. The system's allocator takes a sixth
//! of a small resample's time over them, and hands a large one's pages back only to clear them again.
//! So within [`keep`], a block that is dropped waits on a shelf for the next array of its size. The
//! statistics know nothing of this, and give the same bits without it.
//!
//! This is the only unsafe code in the package.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr::null_mut;

/// Sizes are rounded up to one of four steps in each doubling, between these. Larger blocks are rare,
/// and are not kept.
const SMALLEST: usize = 32;
const LARGEST: usize = 1 << 28;
const SHELVES: usize = 4 * (LARGEST / SMALLEST).ilog2() as usize + 1;
/// From this size a block starts on a cache line, so that no vector straddles two.
const ALIGNED_FROM: usize = 256;
const CACHE_LINE: usize = 64;

struct Workspace {
    is_open: Cell<bool>,
    /// The top block of each shelf, or null. A block holds the address of the one below it.
    shelves: [Cell<*mut u8>; SHELVES],
}

thread_local! {
    static WORKSPACE: Workspace = const {
        Workspace { is_open: Cell::new(false), shelves: [const { Cell::new(null_mut()) }; SHELVES] }
    };
}

/// Runs `work`, and then gives back what it kept. It has an effect only where [`Allocator`] is the
/// global allocator.
pub fn keep<T>(work: impl FnOnce() -> T) -> T {
    struct Closer;
    impl Drop for Closer {
        fn drop(&mut self) {
            WORKSPACE.with(|own| own.is_open.set(false));
            clear();
        }
    }
    let _even_after_a_panic = Closer;
    WORKSPACE.with(|own| own.is_open.set(true));
    work()
}

/// The shelf whose blocks are the smallest that can hold `layout`.
#[inline]
fn shelf_of(layout: Layout) -> Option<usize> {
    let last = layout.size().max(if layout.align() > 8 { ALIGNED_FROM } else { SMALLEST }) - 1;
    let doublings = last.ilog2() - 2;
    let shelf = 4 * doublings as usize + (last >> doublings) - 15;
    (shelf < SHELVES && layout.align() <= CACHE_LINE).then_some(shelf)
}

fn blocks_of(shelf: usize) -> Layout {
    let size = ((4 + shelf % 4) * SMALLEST / 4) << (shelf / 4);
    // SAFETY: each alignment is a power of two, and the size is at most `LARGEST`.
    unsafe {
        Layout::from_size_align_unchecked(size, if size < ALIGNED_FROM { 8 } else { CACHE_LINE })
    }
}

#[inline]
fn take(shelf: usize) -> Option<*mut u8> {
    WORKSPACE.with(|own| {
        let block = Some(own.shelves[shelf].get()).filter(|block| !block.is_null())?;
        // SAFETY: `dealloc` wrote an address there, and nothing else has the block.
        own.shelves[shelf].set(unsafe { block.cast::<*mut u8>().read() });
        Some(block)
    })
}

fn clear() {
    for shelf in 0..SHELVES {
        while let Some(block) = take(shelf) {
            // SAFETY: every block of a shelf came from the system with this layout.
            unsafe { System.dealloc(block, blocks_of(shelf)) };
        }
    }
}

/// What the system is asked for. It is rounded up on every thread, since another may drop the block.
fn rounded(layout: Layout) -> Layout {
    shelf_of(layout).map_or(layout, blocks_of)
}

/// If the system has no room, what was kept is given back first.
#[cold]
unsafe fn from_system(layout: Layout) -> *mut u8 {
    let block = System.alloc(rounded(layout));
    if block.is_null() {
        clear();
        return System.alloc(rounded(layout));
    }
    block
}

/// The system's allocator, with a workspace for each thread. It suits only systems whose thread-local
/// values need no allocation themselves, which leaves out Windows under Rtools.
pub struct Allocator;

// SAFETY: a block is at least as large and as aligned as any layout of its shelf, and is either on
// one shelf or with one owner.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        shelf_of(layout).and_then(take).unwrap_or_else(|| from_system(layout))
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        WORKSPACE.with(|own| match shelf_of(layout).filter(|_| own.is_open.get()) {
            Some(shelf) => block.cast::<*mut u8>().write(own.shelves[shelf].replace(block)),
            None => System.dealloc(block, rounded(layout)),
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn kept() -> usize {
        WORKSPACE.with(|own| own.shelves.iter().filter(|top| !top.get().is_null()).count())
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn a_block_fits_its_layout_closely(
            bits in 0..31_u32,
            less in 0..1_usize << 30,
            align in 0..9_u32,
        ) {
            let size = (1 << bits) - less % (1 << bits);
            let layout = Layout::from_size_align(size, 1 << align).map_err(TestCaseError::from)?;
            let block = rounded(layout);
            prop_assert!(block.size() >= size && block.align() >= layout.align());
            prop_assert!(block.size() <= (size + size / 4).max(ALIGNED_FROM));
            prop_assert_eq!(shelf_of(layout).is_some(), size <= LARGEST && align <= 6);
        }

        #[test]
        fn no_two_owners_share_a_block(
            steps in prop::collection::vec((1..700_usize, 0..6_u32, 0..12_usize), 1..200),
        ) {
            let mut slots: [Option<(*mut u8, Layout)>; 12] = [None; 12];
            // Each owner fills its block with its own number, and must find it there at the end.
            let give_up = |(block, layout): (*mut u8, Layout), slot: usize| unsafe {
                let bytes = std::slice::from_raw_parts(block, layout.size());
                assert!(bytes.iter().all(|&byte| byte == slot as u8));
                Allocator.dealloc(block, layout);
            };
            keep(|| {
                for (size, align, slot) in steps {
                    slots[slot].take().into_iter().for_each(|own| give_up(own, slot));
                    let Ok(layout) = Layout::from_size_align(size, 1 << align) else { continue };
                    let block = unsafe { Allocator.alloc(layout) };
                    assert_eq!(block as usize % layout.align(), 0);
                    unsafe { block.write_bytes(slot as u8, size) };
                    slots[slot] = Some((block, layout));
                }
            });
            for (slot, own) in slots.into_iter().enumerate() {
                own.into_iter().for_each(|own| give_up(own, slot));
            }
            prop_assert_eq!(kept(), 0);
        }
    }

    #[test]
    fn a_block_is_used_again_and_given_back_even_after_a_panic() {
        let (first, second) = (Layout::new::<[f64; 100]>(), Layout::new::<[u32; 210]>());
        let seen = Cell::new(None);
        let ended = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            keep(|| unsafe {
                let block = Allocator.alloc(first);
                Allocator.dealloc(block, first);
                let again = Allocator.alloc(second);
                let while_owned = kept();
                Allocator.dealloc(again, second);
                seen.set(Some((again == block, while_owned, kept())));
                std::panic::resume_unwind(Box::new(()));
            })
        }));
        assert!(ended.is_err());
        assert_eq!((seen.get(), kept()), (Some((true, 0, 1)), 0));
    }
}
