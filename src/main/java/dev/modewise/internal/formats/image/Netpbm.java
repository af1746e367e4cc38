package dev.modewise.internal.formats.image;

import dev.modewise.internal.formats.input.InputFile;
import dev.modewise.internal.formats.input.RawArray;
import dev.modewise.internal.formats.text.TextFile;
import dev.modewise.internal.npy.Encoding;
import dev.modewise.internal.npy.InputFiles;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.ValueWriter;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.StreamTokenizer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** PGM and PPM images, in their binary and their text forms, with their values as stored. */
public final class Netpbm {
  private static final String GAP = "(?:\\s|#[^\r\n]*+){1,100}+";
  private static final Pattern HEADER =
      Pattern.compile(
          "P([2356])" + GAP + "(\\d{1,9})" + GAP + "(\\d{1,9})" + GAP + "(\\d{1,5})\\s");

  private Netpbm() {}

  private static Matcher header(InputFile file) {
    return HEADER.matcher(new String(file.head(), StandardCharsets.ISO_8859_1));
  }

  /** A text image could also be a table, so it must be named as an image. */
  public static boolean matches(InputFile file) {
    return header(file).lookingAt()
        && (Stream.of(".pgm", ".ppm", ".pnm").anyMatch(file::hasExtension)
            || !TextFile.looksLikeText(file.head()));
  }

  public static Tensor read(InputFile file, long budget) throws IOException {
    Matcher header = header(file);
    Checks.require(header.lookingAt(), "its header does not parse.");
    int kind = Integer.parseInt(header.group(1));
    long[] shape =
        Arrays.copyOf(
            new long[] {Long.parseLong(header.group(3)), Long.parseLong(header.group(2)), 3},
            kind % 3 == 0 ? 3 : 2);
    boolean bytes = Integer.parseInt(header.group(4)) < 256;
    if (kind > 3) {
      return Tensors.of(
          RawArray.read(
              file,
              header.end(),
              shape,
              Encoding.of(bytes ? ElementType.UINT8 : ElementType.UINT16, ByteOrder.BIG_ENDIAN),
              budget),
          shape);
    }
    RawArray.checkRoom(
        file, header.end(), shape, Encoding.of(ElementType.UINT8, ByteOrder.BIG_ENDIAN));
    WritableStorage storage =
        Storages.forInput(
            bytes ? ElementType.UINT8 : ElementType.FLOAT32, Shapes.size(shape), budget);
    ValueWriter writer = new ValueWriter(storage);
    try (InputStream in = file.stream()) {
      in.skipNBytes(header.end());
      StreamTokenizer words =
          new StreamTokenizer(new InputStreamReader(in, StandardCharsets.ISO_8859_1));
      words.commentChar('#');
      for (long i = 0; i < storage.size(); i++) {
        if (words.nextToken() != StreamTokenizer.TT_NUMBER
            || words.nval < 0
            || words.nval > Integer.parseInt(header.group(4))) {
          throw InputFiles.damaged("pixel " + (i + 1) + " is absent, or beyond the stated maximum");
        }
        writer.add(words.nval);
      }
    }
    writer.flush();
    return Tensors.of(storage, shape);
  }
}
