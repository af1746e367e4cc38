package dev.modewise.internal.npy;

import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.ValueReader;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.ElementType;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * How a file stores numbers.
 *
 * @param type what they become
 * @param width bytes for each in the file: 2 for half precision, 12 or 16 for x86 extended
 */
public record Encoding(ElementType type, int width, ByteOrder order) {
  public static Encoding of(ElementType type, ByteOrder order) {
    return new Encoding(type, type.bytes(), order);
  }

  boolean isNative() {
    return width == type.bytes() && (width == 1 || order.equals(ByteOrder.nativeOrder()));
  }

  /** Returns the values as {@link #type} in native order. The input may be overwritten. */
  public ByteBuffer decode(ByteBuffer bytes) {
    if (isNative()) {
      return bytes;
    }
    int count = bytes.remaining() / width;
    ByteBuffer decoded = Storages.buffer(count * type.bytes());
    bytes.order(order);
    for (int i = 0; i < count; i++) {
      if (width == 2 && type == ElementType.FLOAT32) {
        decoded.putFloat(half(bytes.getShort()));
      } else if (width == 2) {
        decoded.putShort(bytes.getShort());
      } else if (width == 4) {
        decoded.putInt(bytes.getInt());
      } else if (width == 8) {
        decoded.putLong(bytes.getLong());
      } else {
        decoded.putDouble(extended(bytes));
      }
    }
    return decoded.flip();
  }

  private static float half(short bits) {
    int exponent = (bits >> 10) & 0x1f;
    int fraction = bits & 0x3ff;
    float special = fraction == 0 ? Float.POSITIVE_INFINITY : Float.NaN;
    float size =
        exponent == 0x1f
            ? special
            : Math.scalb((float) (exponent == 0 ? 2 * fraction : fraction + 1024), exponent - 25);
    return bits < 0 ? -size : size;
  }

  /**
   * NumPy gives x86's 80-bit format and IEEE's quadruple format one name. The leading bit tells
   * them apart.
   */
  private double extended(ByteBuffer bytes) {
    byte[] raw = new byte[width];
    bytes.get(raw);
    boolean little = order.equals(ByteOrder.LITTLE_ENDIAN);
    ByteBuffer value = ByteBuffer.wrap(raw).order(order);
    long mantissa = value.getLong(little ? 0 : width - 8);
    short top = value.getShort(little ? 8 : width - 10);
    int exponent = top & 0x7fff;
    int quadExponent = value.getShort(little ? width - 2 : 0) & 0x7fff;
    boolean zero = exponent == 0 && mantissa == 0 && Math.abs(quadExponent - 16383) > 1100;
    boolean normal = mantissa < 0 && (exponent == 0x7fff || Math.abs(exponent - 16383) <= 1100);
    Checks.require(
        zero || normal,
        "it holds long doubles that are not x86's, or are beyond float64's range; save it with array.astype('float64').");
    double special = mantissa << 1 == 0 ? Double.POSITIVE_INFINITY : Double.NaN;
    double size =
        exponent == 0x7fff
            ? special
            : Math.scalb(ValueReader.unsigned(mantissa), exponent - 16383 - 63);
    return top < 0 ? -size : size;
  }
}
