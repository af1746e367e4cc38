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
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** A table with one flat sample to a row, perhaps after a column of names. */
final class WideTable {
  private WideTable() {}

  static Tensor read(Table table, long budget) throws IOException {
    int first = table.hasRowNames() ? 1 : 0;
    long[] shape = {table.count(), table.width() - first};
    Numbers numbers = table.numbersFrom(first);
    WritableStorage storage =
        Storages.forInput(ElementType.FLOAT64, Shapes.checkedSize(shape), budget);
    ValueWriter writer = new ValueWriter(storage);
    List<String> names = new ArrayList<>();
    table.forEach(
        row -> {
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
    return names.isEmpty() && columns.isEmpty()
        ? tensor
        : tensor.withLabels(
            List.of(
                new AxisLabels(first == 1 ? table.name(0) : "", names),
                new AxisLabels("", columns)));
  }
}
