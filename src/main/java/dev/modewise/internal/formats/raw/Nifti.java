package dev.modewise.internal.formats.raw;

import dev.modewise.internal.formats.input.Contents;
import dev.modewise.internal.formats.input.InputFile;
import dev.modewise.internal.formats.input.Packing;
import dev.modewise.internal.formats.input.RawArray;
import dev.modewise.internal.formats.input.Variable;
import dev.modewise.internal.npy.Encoding;
import dev.modewise.internal.npy.InputFiles;
import dev.modewise.internal.storage.Permutation;
import dev.modewise.tensor.ElementType;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import java.util.Map;
import java.util.function.IntToLongFunction;
import java.util.stream.IntStream;

/**
 * NIfTI-1 and NIfTI-2 scans, in one file or as a .hdr beside an .img, with NiBabel's order of axes.
 */
public final class Nifti {
  private static final Map<Integer, ElementType> TYPES =
      Map.of(
          2,
          ElementType.UINT8,
          4,
          ElementType.INT16,
          8,
          ElementType.INT32,
          16,
          ElementType.FLOAT32,
          64,
          ElementType.FLOAT64,
          256,
          ElementType.INT8,
          512,
          ElementType.UINT16,
          768,
          ElementType.UINT32,
          1024,
          ElementType.INT64,
          1280,
          ElementType.UINT64);
  private static final int HEADER_1 = 348;
  private static final int HEADER_2 = 540;

  private Nifti() {}

  public static boolean matches(InputFile file) {
    return isFirstVersion(file)
        || (file.head().length >= HEADER_2
            && (file.startsWith(4, "n+2\0") || file.startsWith(4, "ni2\0")));
  }

  private static boolean isFirstVersion(InputFile file) {
    return file.startsWith(344, "n+1\0") || file.startsWith(344, "ni1\0");
  }

  public static Contents open(InputFile file, long budget) throws IOException {
    boolean first = isFirstVersion(file);
    int length = first ? HEADER_1 : HEADER_2;
    ByteBuffer header = ByteBuffer.wrap(file.head());
    header.order(header.getInt(0) == length ? ByteOrder.BIG_ENDIAN : ByteOrder.LITTLE_ENDIAN);
    IntToLongFunction dimension =
        i -> first ? header.getShort(40 + 2 * i) : header.getLong(16 + 8 * i);
    if (header.getInt(0) != length
        || dimension.applyAsLong(0) < 1
        || dimension.applyAsLong(0) > 7) {
      throw InputFiles.damaged("its NIfTI header does not parse");
    }
    long[] shape =
        IntStream.rangeClosed(1, (int) dimension.applyAsLong(0)).mapToLong(dimension).toArray();
    ElementType type = TYPES.get((int) header.getShort(first ? 70 : 12));
    String format = first ? "NIfTI-1" : "NIfTI-2";
    if (type == null) {
      return Contents.of(format, new Variable("", shape, "complex numbers, colours or bits", null));
    }
    boolean paired = file.startsWith(first ? 344 : 4, "ni");
    InputFile values = paired ? file.sibling(".img", ".img.gz") : file;
    long stated = first ? (long) header.getFloat(108) : header.getLong(168);
    long offset = paired ? stated : Math.max(stated, length + 4L);
    double slope = first ? header.getFloat(112) : header.getDouble(176);
    double intercept = first ? header.getFloat(116) : header.getDouble(184);
    Packing packing =
        slope == 0 || !Double.isFinite(slope)
            ? Packing.of(1, 0, List.of())
            : Packing.of(slope, Double.isFinite(intercept) ? intercept : 0, List.of());
    Encoding encoding = Encoding.of(type, header.order());
    RawArray.checkRoom(values, offset, shape, encoding);
    return Contents.of(
        format,
        new Variable(
            "",
            shape,
            packing.describe(type),
            () ->
                Permutation.fromColumnMajor(
                    packing.unpack(RawArray.read(values, offset, shape, encoding, budget), budget),
                    shape,
                    budget)));
  }
}
