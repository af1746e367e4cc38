package dev.modewise.internal.formats.sparse;

import dev.modewise.internal.formats.input.DenseBuilder;
import dev.modewise.internal.formats.input.ReadSettings;
import dev.modewise.internal.formats.text.Numbers;
import dev.modewise.internal.formats.text.Rows;
import dev.modewise.internal.formats.text.TextFile;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.util.List;
import java.util.Locale;

/** NIST's Matrix Market format, for real, integer and pattern matrices. */
public final class MatrixMarket {
  /** Sees one entry, counted from 0. */
  public interface EntryAction {
    void accept(long line, long row, long column, double value);
  }

  private final Rows rows;
  private final boolean coordinate;
  private final boolean pattern;
  private final String symmetry;
  private final Rows.Row sizes;
  private final long[] shape;
  private long found;
  private long nextRow;
  private long nextColumn;

  public MatrixMarket(TextFile text, ReadSettings settings) throws IOException {
    List<String> banner =
        List.of(text.sample().get(0).toLowerCase(Locale.ROOT).strip().split("\\s+"));
    Checks.require(!banner.contains("complex"), "it holds complex numbers; give a real matrix.");
    Checks.require(
        String.join(" ", banner)
            .matches(
                "%+matrixmarket matrix (coordinate|array) (real|double|integer|unsigned-integer|pattern) (general|symmetric|skew-symmetric)"),
        "its first line does not describe a real, integer or pattern matrix.");
    coordinate = banner.get(2).equals("coordinate");
    pattern = banner.get(3).equals("pattern");
    symmetry = banner.get(4);
    rows = new Rows(text, settings, true);
    sizes = rows.sample().get(0);
    if (sizes.filledWidth() != (coordinate ? 3 : 2)) {
      throw sizes.error(
          "should give the numbers of rows and columns" + (coordinate ? " and entries." : "."));
    }
    shape =
        new long[] {
          Numbers.whole(sizes.line(), sizes.cell(0), "a size", 1),
          Numbers.whole(sizes.line(), sizes.cell(1), "a size", 1)
        };
    Shapes.checkedSize(shape);
    Checks.require(
        isGeneral() || shape[0] == shape[1], "it is called " + symmetry + " but is not square.");
  }

  public static boolean matches(TextFile text) {
    return !text.sample().isEmpty()
        && text.sample().get(0).strip().toLowerCase(Locale.ROOT).matches("%+matrixmarket.*");
  }

  public static Tensor toTensor(TextFile text, ReadSettings settings) throws IOException {
    MatrixMarket matrix = new MatrixMarket(text, settings);
    DenseBuilder dense = new DenseBuilder(matrix.shape, 0, settings.memory());
    matrix.forEach(
        (line, row, column, value) -> {
          if (!dense.set(new long[] {row, column}, value)) {
            throw TextFile.error(line, "repeats an earlier entry; keep one value for each.");
          }
        });
    return dense.build();
  }

  public long[] shape() {
    return shape.clone();
  }

  private boolean isGeneral() {
    return symmetry.equals("general");
  }

  /** Visits the entries, with the mirror images that a symmetric file leaves out. */
  public void forEach(EntryAction action) throws IOException {
    Numbers numbers = rows.numbers();
    int width = (coordinate ? 2 : 0) + (pattern ? 0 : 1);
    found = 0;
    rows.forEach(
        row -> {
          if (row.line() > sizes.line()) {
            if (row.filledWidth() != width) {
              throw row.error(
                  "has " + row.filledWidth() + " fields, but " + width + " belong there.");
            }
            numbers.observe(row.line(), row.cell(width - 1));
            found++;
          }
        });
    int skew = symmetry.startsWith("skew") ? 1 : 0;
    long listed = isGeneral() ? shape[0] * shape[1] : shape[0] * (shape[0] + 1 - 2L * skew) / 2;
    ToolboxTns.checkCount(
        coordinate
            ? Numbers.whole(sizes.line(), sizes.cell(2), "the number of entries", 0)
            : listed,
        found);
    nextRow = skew;
    nextColumn = 0;
    rows.forEach(
        row -> {
          if (row.line() <= sizes.line()) {
            return;
          }
          long i = coordinate ? Numbers.whole(row.line(), row.cell(0), "a row", 1) - 1 : nextRow;
          long j =
              coordinate ? Numbers.whole(row.line(), row.cell(1), "a column", 1) - 1 : nextColumn;
          if (i >= shape[0] || j >= shape[1]) {
            throw row.error("has an index outside the shape " + Shapes.format(shape) + ".");
          }
          double value = pattern ? 1 : numbers.read(row.line(), row.cell(width - 1));
          action.accept(row.line(), i, j, value);
          if (!isGeneral() && i != j) {
            action.accept(row.line(), j, i, skew == 1 ? -value : value);
          }
          if (++nextRow == shape[0]) {
            nextColumn++;
            nextRow = isGeneral() ? 0 : nextColumn + skew;
          }
        });
  }
}
