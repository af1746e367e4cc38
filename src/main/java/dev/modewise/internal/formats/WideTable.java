package dev.modewise.internal.formats;

import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.ValueWriter;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** A table with one flat sample to a row, perhaps after a column of names. */
final class WideTable {
  private WideTable() {}

  static Tensor read(Table table, long budget) throws IOException {
    int first = table.hasRowNames() ? 1 : 0;
    table
        .notes()
        .chose(first == 1 ? "The first column names the rows." : "The first column is data.");
    // Among named samples, an empty row has no name, so it only spaces the others.
    Deque<Long> empty = new ArrayDeque<>(first == 1 ? List.of() : table.emptyLines());
    table.notes().skipped("empty rows on lines", first == 1 ? table.emptyLines() : List.of());
    long[] shape = {table.count() + empty.size(), table.width() - first};
    Numbers numbers = table.numbersFrom(first);
    WritableStorage storage =
        Storages.forInput(ElementType.FLOAT64, Shapes.checkedSize(shape), budget);
    ValueWriter writer = new ValueWriter(storage);
    List<String> names = new ArrayList<>();
    table.forEach(
        row -> {
          for (; !empty.isEmpty() && empty.getFirst() < row.line(); empty.removeFirst()) {
            LongStream.range(0, shape[1]).forEach(column -> writer.add(Double.NaN));
          }
          if (first == 1) {
            names.add(SpreadsheetText.restore(row.cell(0)));
          }
          for (int column = first; column < table.width(); column++) {
            writer.add(numbers.read(row.line(), row.cell(column)));
          }
        });
    writer.flush();
    Tensor tensor = Tensors.of(storage, shape);
    List<String> columns =
        table.hasHeader()
            ? IntStream.range(first, table.width()).mapToObj(table::name).toList()
            : List.of();
    // A corner such as site\day names both axes.
    String[] axes = ((first == 1 ? table.name(0) : "") + "\\").split("\\\\", -1);
    return names.isEmpty() && columns.isEmpty()
        ? tensor
        : tensor.withLabels(
            List.of(new AxisLabels(axes[0], names), new AxisLabels(axes[1], columns)));
  }
}
