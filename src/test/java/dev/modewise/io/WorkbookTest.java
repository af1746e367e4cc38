package dev.modewise.io;

import static dev.modewise.Fixtures.assertRefused;
import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

/** Cells as spreadsheets store them. */
class WorkbookTest {
  private static final Path INPUTS = Path.of("src", "test", "resources", "inputs");

  @Test
  void mergedCellsLabelEachOfTheirRows() throws IOException {
    Tensor table = TensorFiles.read(INPUTS.resolve("merged-cells.xlsx"));
    assertThat(table.shape()).containsExactly(2, 2, 2);
    assertThat(table.toArray())
        .containsExactly(0.463, 0.425, 0.437, 0.389, 0.065, 0.051, 0.055, 0.056);
  }

  @Test
  void datesAndTimesAreSpelledAsSuch() throws IOException {
    assertThat(TensorFiles.read(INPUTS.resolve("times.xlsx")).labels().get(1).labels())
        .containsExactly("09:30", "10:00");
    assertThat(TensorFiles.read(INPUTS.resolve("formula-dates.xlsx")).labels().get(1).labels())
        .containsExactly("2020-01-01", "2020-01-02", "2020-01-03");
  }

  @Test
  void aFormulaWithNoResultBlocksOnlyItsOwnSheet() throws IOException {
    Path file = INPUTS.resolve("formula-elsewhere.xlsx");
    assertThat(TensorFiles.read(file, ReadOptions.defaults().withVariable("Sheet")).shape())
        .containsExactly(6, 4);
    String other = TensorFiles.describe(file, ReadOptions.defaults()).arrays().get(1).name();
    assertRefused(
        () -> TensorFiles.read(file, ReadOptions.defaults().withVariable(other)),
        "no stored result");
  }

  @Test
  void numbersStoredAsTextMayHaveADecimalComma() throws IOException {
    Path file = INPUTS.resolve("text-comma.xlsx");
    assertRefused(() -> TensorFiles.read(file), "--decimal comma");
    assertThat(TensorFiles.read(file, ReadOptions.defaults().withDecimalMark(',')).order())
        .isEqualTo(3);
    Path numbers = INPUTS.resolve("pad-format.xlsx");
    assertThat(TensorFiles.read(numbers, ReadOptions.defaults().withDecimalMark(',')).toArray())
        .containsExactly(TensorFiles.read(numbers).toArray());
  }
}
