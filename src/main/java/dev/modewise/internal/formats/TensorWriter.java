package dev.modewise.internal.formats;

import de.siegmar.fastcsv.writer.CsvWriter;
import de.siegmar.fastcsv.writer.LineDelimiter;
import de.siegmar.fastcsv.writer.QuoteStrategy;
import dev.modewise.Execution;
import dev.modewise.internal.npy.Npy;
import dev.modewise.internal.storage.Permutation;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.ValueReader;
import dev.modewise.internal.util.AtomicFile;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.Deflater;
import org.apache.commons.io.output.CloseShieldOutputStream;
import us.hebi.matlab.mat.format.Mat5;
import us.hebi.matlab.mat.types.MatlabType;
import us.hebi.matlab.mat.types.Matrix;
import us.hebi.matlab.mat.types.Sink;
import us.hebi.matlab.mat.types.Sinks;

/** Writes a tensor in the format that a file's extension names. */
public final class TensorWriter {
  private static final long MAX_MAT_VALUES = (Integer.MAX_VALUE - 1024) / Double.BYTES;

  private static final Pattern NEEDS_QUOTES = Pattern.compile("^[#%/]|[;,\t]");

  private TensorWriter() {}

  /** Returns the extension, or fails now if writing would fail for a reason known in advance. */
  public static String checkTarget(Path file) {
    AtomicFile.checkWritable(file);
    String extension = Text.extension(file);
    Checks.require(
        Set.of("npy", "mat", "csv", "tsv").contains(extension),
        "The format of "
            + file
            + " cannot be told from its name; end it in .npy, .mat, .csv or .tsv.");
    return extension;
  }

  public static void write(Tensor tensor, Path file) throws IOException {
    String extension = checkTarget(file);
    Tensors.storage(tensor).checkReadableWhole();
    AtomicFile.write(
        file,
        channel -> {
          OutputStream out = new BufferedOutputStream(Channels.newOutputStream(channel), 1 << 16);
          switch (extension) {
            case "npy" -> Npy.write(tensor, out);
            case "mat" -> writeMat(tensor, out);
            default -> writeTable(tensor, extension.equals("tsv") ? '\t' : ',', out);
          }
          out.flush();
        });
  }

  private static void writeMat(Tensor tensor, OutputStream out) throws IOException {
    Checks.require(
        tensor.size() <= MAX_MAT_VALUES,
        "A MAT file holds at most 2 GB in one array, and this is "
            + Text.bytes(8.0 * (double) tensor.size())
            + "; write .npy instead.");
    int[] dimensions =
        IntStream.range(0, Math.max(2, tensor.order()))
            .map(axis -> axis < tensor.order() ? (int) tensor.size(axis) : 1)
            .toArray();
    Matrix matrix =
        Mat5.newMatrix(
            dimensions,
            tensor.elementType() == ElementType.FLOAT32 ? MatlabType.Single : MatlabType.Double);
    double[] values =
        Permutation.apply(
                tensor, Permutation.reversal(tensor.order()), Execution.defaults().memory())
            .toArray();
    for (int i = 0; i < values.length; i++) {
      matrix.setDouble(i, values[i]);
    }
    try (Sink sink = Sinks.wrapNonSeeking(CloseShieldOutputStream.wrap(out))) {
      Mat5.newWriter(sink)
          .setDeflateLevel(Deflater.NO_COMPRESSION)
          .writeMat(Mat5.newMatFile().addArray("data", matrix));
    }
    matrix.close();
  }

  /** A matrix is written a row to a line, and a tensor of higher order as a long table. */
  private static void writeTable(Tensor tensor, char separator, OutputStream out)
      throws IOException {
    CsvWriter csv = csv(separator).build(out, StandardCharsets.UTF_8);
    Tensor table = tensor.order() < 2 ? tensor.reshape(1, tensor.size()) : tensor;
    List<AxisLabels> labels =
        table.labels().isEmpty()
            ? Collections.nCopies(table.order(), new AxisLabels("", List.of()))
            : table.labels();
    long[] shape = table.shape();
    int width = Shapes.arrayLength(shape[shape.length - 1]);
    boolean named = !table.labels().isEmpty();
    if (shape.length > 2) {
      csv.writeRecord(
          Stream.concat(
                  IntStream.range(0, shape.length)
                      .mapToObj(
                          axis ->
                              LongTable.heading(
                                  name(labels.get(axis), "axis_" + axis),
                                  labels.get(axis).labels().stream()
                                      .map(SpreadsheetText::protect)
                                      .toList())),
                  Stream.of("value"))
              .toList());
    } else if (named) {
      csv.writeRecord(
          Stream.concat(
                  Stream.of(corner(labels)),
                  IntStream.range(0, width)
                      .mapToObj(
                          i ->
                              labels.get(1).labels().isEmpty()
                                  ? "column_" + i
                                  : label(labels.get(1), i)))
              .toList());
    }
    for (long at = 0; at < table.size(); at += width) {
      List<String> values =
          Arrays.stream(ValueReader.read(Tensors.storage(table), at, width))
              .mapToObj(Double::toString)
              .toList();
      long[] index = Shapes.indexOf(at, shape);
      List<String> keys =
          IntStream.range(0, shape.length - 1)
              .mapToObj(axis -> label(labels.get(axis), index[axis]))
              .toList();
      if (shape.length == 2) {
        csv.writeRecord(named ? Stream.concat(keys.stream(), values.stream()).toList() : values);
      }
      for (int i = 0; shape.length > 2 && i < width; i++) {
        csv.writeRecord(
            Stream.concat(
                    keys.stream(), Stream.of(label(labels.get(shape.length - 1), i), values.get(i)))
                .toList());
      }
    }
    csv.flush();
  }

  /**
   * Returns a writer that also quotes what a spreadsheet might split, or a reader take for a
   * remark.
   */
  public static CsvWriter.CsvWriterBuilder csv(char separator) {
    return CsvWriter.builder()
        .fieldSeparator(separator)
        .lineDelimiter(LineDelimiter.LF)
        .quoteStrategy(
            new QuoteStrategy() {
              @Override
              public boolean quoteValue(int line, int field, String value) {
                return NEEDS_QUOTES.matcher(value).find();
              }
            });
  }

  /** Labels that are numbers would be read back as data, unless the corner names both axes. */
  private static String corner(List<AxisLabels> labels) {
    String rows = name(labels.get(0), "sample");
    boolean numeric =
        labels.get(0).labels().isEmpty()
            || labels.stream().flatMap(axis -> axis.labels().stream()).anyMatch(Numbers::isNumber);
    return numeric && !TableHeader.ROW_NAME.matcher(rows).matches()
        ? rows + "\\" + labels.get(1).name()
        : rows;
  }

  private static String name(AxisLabels axis, String fallback) {
    return axis.name().isEmpty() ? fallback : SpreadsheetText.protect(axis.name());
  }

  private static String label(AxisLabels axis, long index) {
    return axis.labels().isEmpty()
        ? Long.toString(index)
        : SpreadsheetText.protect(axis.labels().get((int) index));
  }
}
