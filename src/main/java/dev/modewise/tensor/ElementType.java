package dev.modewise.tensor;

/** How a tensor stores each value. Computations widen values a tile at a time. */
public enum ElementType {
  /** Integers from 0 to 255. */
  UINT8(1),
  /** Signed 8-bit integers. */
  INT8(1),
  /** Unsigned 16-bit integers. */
  UINT16(2),
  /** Signed 16-bit integers. */
  INT16(2),
  /** Unsigned 32-bit integers. */
  UINT32(4),
  /** Signed 32-bit integers. */
  INT32(4),
  /** Unsigned 64-bit integers, rounded to 53 bits when read. */
  UINT64(8),
  /** Signed 64-bit integers, rounded to 53 bits when read. */
  INT64(8),
  /** IEEE single precision. */
  FLOAT32(4),
  /** IEEE double precision. */
  FLOAT64(8);

  private final int bytes;

  ElementType(int bytes) {
    this.bytes = bytes;
  }

  /** Returns the size of one value in bytes. */
  public int bytes() {
    return bytes;
  }
}
