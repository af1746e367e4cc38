package dev.modewise.internal.backend.cpu;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.backend.Kernels;
import dev.modewise.internal.backend.Slabs;
import dev.modewise.internal.storage.Shapes;

/**
 * Gram matrices, for one thread. SYRK packs its input, which for a short mode takes longer than the
 * arithmetic. With AVX-512, OpenBLAS has GEMM kernels that do not pack, and those cover the
 * triangle block by block.
 */
final class Grams {
  /** The unpacked kernel for dot products fills at most 1200 entries in a call. */
  private static final int BLOCK_ROWS = 12;

  private static final int LARGEST_BLOCKED = 100;

  /** This many numbers fill two vector registers. */
  private static final int BLOCK_BYTES = 128;

  private static final int FIRST_LEVEL_CACHE = 1 << 15;
  private static final int PANEL_ROW_BYTES = 1 << 11;
  private static final int SYRK_FROM_SIZE = 64;

  private final Blas blas;
  private final boolean unpacked;
  private final Scratch panels;

  /**
   * Creates the kernels.
   *
   * @param unpacked whether OpenBLAS has its unpacked kernels here
   */
  Grams(Blas blas, boolean unpacked, Scratch panels) {
    this.blas = blas;
    this.unpacked = unpacked;
    this.panels = panels;
  }

  /** As {@link Kernels#addGram}. */
  void add(DeviceArray x, Slabs slabs, DeviceArray sum) {
    int size = slabs.size();
    int after = Math.toIntExact(slabs.after());
    if (after == 1) {
      addOfColumns(x, Math.toIntExact(slabs.before()), size, sum);
    } else if (slabs.before() > 1 && 2L * after * x.width() <= PANEL_ROW_BYTES) {
      addGathered(x, slabs, sum);
    } else {
      for (long slab = 0; slab < slabs.before(); slab++) {
        addOfRows(x.from(slab * size * after), size, after, Math.toIntExact(slabs.pitch()), sum);
      }
    }
  }

  /** Lays narrow slabs side by side, so that each call has long rows. */
  private void addGathered(DeviceArray x, Slabs slabs, DeviceArray sum) {
    int size = slabs.size();
    int after = (int) slabs.after();
    int together = PANEL_ROW_BYTES / x.width() / after;
    // With a pitch of a power of two, the rows would compete for the same places in the cache.
    int pitch = (PANEL_ROW_BYTES + BLOCK_BYTES / 2) / x.width();
    DeviceArray panel = panels.ofLength((long) size * pitch);
    for (long first = 0; first < slabs.before(); first += together) {
      int count = (int) Math.min(together, slabs.before() - first);
      for (int i = 0; i < count; i++) {
        blas.copyRows(
            size,
            after,
            x.address() + (first + i) * size * after * x.width(),
            after,
            panel.address() + (long) i * after * x.width(),
            pitch);
      }
      addOfRows(panel, size, count * after, pitch, sum);
    }
  }

  private void addOfRows(DeviceArray x, int size, int length, int pitch, DeviceArray sum) {
    if (!unpacked || size > LARGEST_BLOCKED || length < 32) {
      blas.syrk(false, size, length, pitch, x.address(), 1, sum.address());
      return;
    }
    long width = x.width();
    int step = (int) Shapes.ceilDiv(length, Math.max(1, length * width / PANEL_ROW_BYTES));
    for (int at = 0; at < length; at += step) {
      long start = x.address() + at * width;
      for (int row = 0; row < size; row += BLOCK_ROWS) {
        int rows = Math.min(BLOCK_ROWS, size - row);
        blas.gemm(
            false,
            true,
            rows,
            row + rows,
            Math.min(step, length - at),
            start + row * width * pitch,
            pitch,
            start,
            pitch,
            1,
            sum.address() + row * width * size,
            size);
      }
    }
  }

  private void addOfColumns(DeviceArray x, int rows, int size, DeviceArray sum) {
    boolean blocked = unpacked && size <= LARGEST_BLOCKED;
    if (!blocked && size >= SYRK_FROM_SIZE) {
      blas.syrk(true, size, rows, size, x.address(), 1, sum.address());
      return;
    }
    long width = x.width();
    int block = blocked ? BLOCK_BYTES / x.width() : size;
    int step = blocked ? FIRST_LEVEL_CACHE / (size * x.width()) : rows;
    for (int row = 0; row < rows; row += step) {
      for (int column = 0; column < size; column += block) {
        long start = x.address() + ((long) row * size + column) * width;
        blas.gemm(
            true,
            false,
            size - column,
            Math.min(block, size - column),
            Math.min(step, rows - row),
            start,
            size,
            start,
            size,
            1,
            sum.address() + column * width * (size + 1),
            size);
      }
    }
  }
}
