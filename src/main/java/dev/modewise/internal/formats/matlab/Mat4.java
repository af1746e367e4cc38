package dev.modewise.internal.formats.matlab;

import dev.modewise.internal.formats.input.Contents;
import dev.modewise.internal.formats.input.DenseBuilder;
import dev.modewise.internal.formats.input.InputFile;
import dev.modewise.internal.formats.input.RawArray;
import dev.modewise.internal.formats.input.Variable;
import dev.modewise.internal.npy.Encoding;
import dev.modewise.internal.npy.InputFiles;
import dev.modewise.internal.npy.Payload;
import dev.modewise.internal.storage.Permutation;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * MAT files of version 4: matrices one after another, each with a header of five integers and a
 * name.
 */
public final class Mat4 {
  private static final int HEADER_BYTES = 20;
  private static final int LONGEST_NAME = 256;
  private static final int MOST_VARIABLES = 10_000;
  private static final List<ElementType> TYPES =
      List.of(
          ElementType.FLOAT64,
          ElementType.FLOAT32,
          ElementType.INT32,
          ElementType.INT16,
          ElementType.UINT16,
          ElementType.UINT8);

  private Mat4() {}

  public static boolean matches(InputFile file) {
    return file.head().length > HEADER_BYTES && ordered(file.head()) != null;
  }

  /** The first integer's decimal digits give the byte order, a zero, the type and the kind. */
  private static @Nullable ByteBuffer ordered(byte[] bytes) {
    for (int machine = 0; machine < 2; machine++) {
      ByteBuffer header =
          ByteBuffer.wrap(bytes)
              .order(machine == 0 ? ByteOrder.LITTLE_ENDIAN : ByteOrder.BIG_ENDIAN);
      int code = header.getInt(0) - 1000 * machine;
      if (code >= 0
          && code < 60
          && code % 10 <= 2
          && header.getInt(4) >= 0
          && header.getInt(8) >= 0
          && (header.getInt(12) & ~1) == 0
          && header.getInt(16) > 0
          && header.getInt(16) <= LONGEST_NAME) {
        return header;
      }
    }
    return null;
  }

  public static Contents open(InputFile file, long budget) throws IOException {
    List<Variable> variables = new ArrayList<>();
    try (InputStream in = file.stream()) {
      for (long at = 0; at < file.maxBytes(); ) {
        ByteBuffer header = ordered(InputFiles.readExactly(in, HEADER_BYTES));
        if (header == null) {
          throw InputFiles.damaged("its MAT structure does not parse");
        }
        Checks.require(
            variables.size() < MOST_VARIABLES, "it holds more than the limit of 10,000 variables.");
        String name =
            new String(InputFiles.readExactly(in, header.getInt(16)), StandardCharsets.ISO_8859_1)
                .replace("\0", "");
        Encoding encoding = Encoding.of(TYPES.get(header.getInt(0) / 10 % 10), header.order());
        long[] shape = {header.getInt(4), header.getInt(8)};
        long offset = at + HEADER_BYTES + header.getInt(16);
        int parts = 1 + header.getInt(12);
        new Payload(in, file.maxBytes(), null, 0)
            .checkRoom(offset, shape[0] * shape[1], parts * encoding.width());
        Variable plain =
            new Variable(
                name,
                shape,
                Text.lower(encoding.type()),
                () ->
                    Permutation.fromColumnMajor(
                        RawArray.read(file, offset, shape, encoding, budget), shape, budget));
        int kind = header.getInt(0) % 10;
        variables.add(
            kind == 1
                ? new Variable(name, shape, "text", null)
                : parts == 2 || (kind == 2 && shape[1] != 3)
                    ? new Variable(name, shape, "complex numbers", null)
                    : kind == 2 ? sparse(name, plain.load(), budget) : plain);
        at = offset + shape[0] * shape[1] * parts * encoding.width();
        in.skipNBytes(at - offset);
      }
    }
    return new Contents("MAT 4", true, variables, () -> {});
  }

  /** Each row has an entry's row and column, from 1, and its value. The last row has the shape. */
  private static Variable sparse(String name, Tensor entries, long budget) {
    long last = entries.size(0) - 1;
    long[] shape = {(long) entries.get(last, 0), (long) entries.get(last, 1)};
    return new Variable(
        name,
        shape,
        "sparse",
        () -> {
          DenseBuilder dense = new DenseBuilder(shape, 0, budget);
          for (long i = 0; i < last; i++) {
            long[] index = {(long) entries.get(i, 0) - 1, (long) entries.get(i, 1) - 1};
            if (Math.min(index[0], index[1]) < 0
                || index[0] >= shape[0]
                || index[1] >= shape[1]
                || !dense.set(index, entries.get(i, 2))) {
              throw InputFiles.damaged(
                  "its sparse matrix has an entry twice, or outside its shape");
            }
          }
          return dense.build();
        });
  }
}
