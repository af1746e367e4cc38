package dev.modewise.internal.formats.table;

import de.siegmar.fastcsv.writer.CsvWriter;
import de.siegmar.fastcsv.writer.LineDelimiter;
import de.siegmar.fastcsv.writer.QuoteStrategy;
import dev.modewise.internal.formats.text.Numbers;
import dev.modewise.internal.formats.text.SpreadsheetText;
import dev.modewise.internal.storage.Rearranged;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.ValueReader;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Writes a tensor as CSV or TSV that reads back the same. */
public final class TableWriter {
  private static final Pattern NEEDS_QUOTES = Pattern.compile("^[#%/]|[;,\t]");

  private TableWriter() {}

  /** A matrix is written a row to a line, and a tensor of higher order as a long table. */
  public static void write(Tensor tensor, char separator, OutputStream out) throws IOException {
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
                              LabelOrder.heading(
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
                                  ? Rearranged.columnName(i)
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
