package dev.modewise.internal.storage;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.ElementType;
import java.nio.Buffer;
import java.nio.ByteBuffer;

/** Hands values out in another element type or byte order, a run at a time. */
public final class Conversions {
  /** Takes some values in native order. Their buffer is used again for the next run. */
  public interface RunTaker {
    void take(long offset, ByteBuffer run);
  }

  private Conversions() {}

  /** Goes through all values in order. They stay exact if the type is their own. */
  public static void forEachRun(Storage storage, ElementType type, RunTaker taker) {
    storage.checkReadableWhole();
    int longest = (int) Math.min(ValueReader.RUN, storage.size());
    ByteBuffer run = Storages.buffer(longest * type.bytes());
    for (long at = 0; at < storage.size(); at += longest) {
      int count = (int) Math.min(longest, storage.size() - at);
      run.clear();
      if (type == storage.type()) {
        storage.copyTo(at, count, run);
      } else {
        for (double value : ValueReader.read(storage, at, count)) {
          put(value, type, run);
        }
      }
      taker.take(at, run.flip());
    }
  }

  private static void put(double value, ElementType type, ByteBuffer into) {
    switch (type) {
      case FLOAT64 -> into.putDouble(value);
      case FLOAT32 -> into.putFloat((float) value);
      case INT8, UINT8 -> into.put((byte) integerBits(value, type));
      case INT16, UINT16 -> into.putShort((short) integerBits(value, type));
      case INT32, UINT32 -> into.putInt((int) integerBits(value, type));
      case INT64, UINT64 -> into.putLong(integerBits(value, type));
    }
  }

  private static long integerBits(double value, ElementType type) {
    double rounded = Math.rint(value);
    double range = Math.scalb(1.0, Byte.SIZE * type.bytes());
    double lowest = type.name().startsWith("U") ? 0 : -range / 2;
    if (!(rounded >= lowest && rounded < lowest + range)) {
      throw new InvalidInputException(
          "The value "
              + value
              + " does not fit "
              + Text.lower(type)
              + "; choose a wider type, such as float64.");
    }
    return (long) (rounded >= 0x1p63 ? rounded - range : rounded);
  }

  /**
   * Copies the remaining values of a width to another buffer, in that one's byte order. Neither
   * moves.
   */
  public static void copyInOrder(ByteBuffer from, ByteBuffer into, int width) {
    switch (width) {
      case Short.BYTES -> into.asShortBuffer().put(from.asShortBuffer());
      case Integer.BYTES -> into.asIntBuffer().put(from.asIntBuffer());
      case Long.BYTES -> into.asLongBuffer().put(from.asLongBuffer());
      default -> into.put(into.position(), from, from.position(), from.remaining());
    }
  }

  /**
   * Refuses a caller's buffer that cannot take values which each fill {@code width} of its places.
   */
  public static void checkRoom(Buffer buffer, long count, int width) {
    Checks.require(!buffer.isReadOnly(), "The buffer is read-only; give one that can be written.");
    Checks.require(
        buffer.remaining() / width >= count,
        "The buffer has room for "
            + buffer.remaining() / width
            + " values, but the tensor has "
            + count
            + "; clear it, or give a larger one.");
  }
}
