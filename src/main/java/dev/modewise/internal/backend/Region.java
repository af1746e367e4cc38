package dev.modewise.internal.backend;

/**
 * Part of a flat array: {@code runs} runs of {@code length} values whose starts are a stride apart.
 */
public record Region(long offset, long runs, long length, long stride) {
  public static Region contiguous(long offset, long length) {
    return new Region(offset, 1, length, length);
  }

  public long size() {
    return runs * length;
  }

  /** The number of values from the first to the last, gaps included. */
  public long extent() {
    return (runs - 1) * stride + length;
  }

  public long start(long run) {
    return offset + run * stride;
  }
}
