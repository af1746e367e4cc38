package dev.modewise.internal.formats.raw;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.formats.input.InputFile;
import dev.modewise.internal.formats.input.RawArray;
import dev.modewise.internal.formats.input.Variable;
import dev.modewise.internal.npy.Encoding;
import dev.modewise.internal.npy.InputFiles;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.ElementType;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Map;

/** The format of MNIST and its kin: a type, sizes and row-major values, all big-endian. */
public final class Idx {
  private static final Map<Integer, ElementType> TYPES =
      Map.of(
          0x08,
          ElementType.UINT8,
          0x09,
          ElementType.INT8,
          0x0b,
          ElementType.INT16,
          0x0c,
          ElementType.INT32,
          0x0d,
          ElementType.FLOAT32,
          0x0e,
          ElementType.FLOAT64);

  private Idx() {}

  public static boolean matches(byte[] head) {
    return head.length >= 4
        && head[0] == 0
        && head[1] == 0
        && TYPES.containsKey((int) head[2])
        && head[3] != 0;
  }

  public static Variable variable(InputFile file, long budget) throws IOException {
    ElementType type = requireNonNull(TYPES.get((int) file.head()[2]));
    long[] shape = new long[file.head()[3] & 0xff];
    int headerBytes = 4 + 4 * shape.length;
    ByteBuffer header =
        ByteBuffer.wrap(InputFiles.readExactly(new ByteArrayInputStream(file.head()), headerBytes));
    Arrays.setAll(shape, axis -> Integer.toUnsignedLong(header.getInt(4 + 4 * axis)));
    Encoding encoding = Encoding.of(type, ByteOrder.BIG_ENDIAN);
    RawArray.checkRoom(file, headerBytes, shape, encoding);
    return new Variable(
        "",
        shape,
        Text.lower(type),
        () -> Tensors.of(RawArray.read(file, headerBytes, shape, encoding, budget), shape));
  }
}
