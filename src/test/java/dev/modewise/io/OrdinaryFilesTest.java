package dev.modewise.io;

import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.Fixtures.gaussian;
import static dev.modewise.Fixtures.relativeDistance;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.modewise.Outside;
import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.MpcaModel;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Small files as other programs write them, each standing for a kind. */
class OrdinaryFilesTest {
  private static final Path INPUTS = Path.of("src", "test", "resources", "inputs");

  static Stream<String> rows() throws IOException {
    return Files.readAllLines(INPUTS.resolve("expected.tsv")).stream().skip(1);
  }

  @ParameterizedTest
  @MethodSource("rows")
  void readsRightlyOrNamesTheFlag(String row) throws IOException {
    String[] cells = row.split("\t", -1);
    Path file =
        cells[0].startsWith("../data/")
            ? Outside.data(cells[0].substring(8))
            : INPUTS.resolve(cells[0]);
    ReadOptions options =
        cells[1].isEmpty()
            ? ReadOptions.defaults()
            : ReadOptions.defaults().withVariable(cells[1].substring(6));
    if (!cells[5].isEmpty() && !cells[0].equals("header-long.csv")) {
      assertThatThrownBy(() -> TensorFiles.read(file)).hasMessageContaining(cells[5]);
      options =
          switch (cells[5]) {
            case "--header" -> options.withHeader(true);
            case "--row-names" -> options.withRowNames(true);
            default -> options.withTableLayout(ReadOptions.TableLayout.WIDE);
          };
    }
    Tensor read = TensorFiles.read(file, options);
    assertThat(Shapes.format(read.shape())).isEqualTo(cells[2]);
    assertThat(Arrays.stream(read.toArray()).filter(Double::isFinite).sum())
        .isCloseTo(Double.parseDouble(cells[3]), withinPercentage(1e-7));
    assertThat(Arrays.stream(read.toArray()).filter(Double::isNaN).count())
        .isEqualTo(Long.parseLong(cells[4]));
  }

  @Test
  void keepsTheOrderOfChunksAndDates() throws IOException {
    assertThat(TensorFiles.read(INPUTS.resolve("unlimited-axis.h5")).toArray())
        .containsExactly(1, 2, 3, 4);
    assertThat(TensorFiles.read(INPUTS.resolve("dates-with-gap.csv")).toArray())
        .isEqualTo(new double[] {1, Double.NaN, 3, 4, 5, 6});
  }

  @Test
  void coordinatesBecomeLabels() throws IOException {
    assertThat(
            TensorFiles.read(Outside.data("formats/netcdf/basin_mask.nc")).labels().get(1).labels())
        .startsWith("-89.5", "-88.5");
    assertThat(
            TensorFiles.read(Outside.data("formats/envi/corn-kernel-hyperspectral.raw"))
                .labels()
                .get(2)
                .labels())
        .startsWith("366.551");
  }

  @Test
  void textCoordinatesMatchNewDataToAModel() throws IOException {
    Tensor stations = TensorFiles.read(INPUTS.resolve("stations.nc"));
    assertThat(stations.labels().get(1).labels()).containsExactly("v", "w", "x", "y", "z");
    MpcaModel model = Mpca.ofRanks(2, 2).fit(stations);
    Tensor reordered = TensorFiles.read(INPUTS.resolve("stations-reordered.nc"));
    assertThat(relativeDistance(model.core(), model.transform(reordered))).isLessThan(1e-12);
  }

  @Test
  void timesAreDatesWhateverTheEpoch() throws IOException {
    Tensor later = TensorFiles.read(INPUTS.resolve("january-3.nc"));
    assertThat(later.labels().get(1).labels()).startsWith("2020-01-03", "2020-01-04");
    MpcaModel model = Mpca.ofRanks(2, 2).fit(TensorFiles.read(INPUTS.resolve("january-1.nc")));
    assertRefused(() -> model.transform(later), "2020-01-0");
  }

  @Test
  void edgeLists(@TempDir Path folder) throws IOException {
    assertThat(GraphFiles.read(INPUTS.resolve("graph-two-attributes.txt")).names())
        .containsExactly("0", "1", "2", "3");
    assertThat(GraphFiles.read(INPUTS.resolve("graph-hashtags.csv")).edgeCount()).isEqualTo(4);
    assertThat(GraphFiles.read(INPUTS.resolve("graph-header.csv")).names())
        .containsExactly("A", "B", "C", "D");
    assertThat(GraphFiles.read(INPUTS.resolve("graph-float-ids.csv")).names())
        .containsExactly("1", "2", "3", "4");
    assertThat(
            GraphFiles.read(
                    Files.writeString(folder.resolve("e.csv"), "#source,target\na,b\nb,c\n"))
                .edgeCount())
        .isEqualTo(2);
    GraphFiles.writeLabels(
        GraphFiles.read(INPUTS.resolve("graph-formula.csv")),
        new int[4],
        folder.resolve("sides.tsv"));
    assertThat(Files.readString(folder.resolve("sides.tsv"))).startsWith("'=1+1\t0\n");
  }

  @Test
  void anEmptySampleStaysAndSkippedLinesAreNoted(@TempDir Path folder) throws IOException {
    List<String> notes = new ArrayList<>();
    Tensor read =
        TensorFiles.read(
            Files.writeString(folder.resolve("t.csv"), "# remark\na,b\n1.5,2\n,\n3,4\n,\n"),
            ReadOptions.defaults().withNoteListener(notes::add));
    assertThat(read.toArray()).isEqualTo(new double[] {1.5, 2, Double.NaN, Double.NaN, 3, 4});
    assertThat(notes)
        .containsExactly("Skipped remarks on lines: 1.", "Skipped empty rows on lines: 6.");
  }

  @Test
  void numericLabelsComeBackAsWritten(@TempDir Path folder) throws IOException {
    Tensor table =
        gaussian(1, 2, 3)
            .withLabels(
                List.of(
                    new AxisLabels("site", List.of("7", "3")),
                    new AxisLabels("nm", List.of("0.5", "-1", "2"))));
    TensorFiles.write(table, folder.resolve("t.csv"));
    Tensor read = TensorFiles.read(folder.resolve("t.csv"));
    assertThat(read.labels()).isEqualTo(table.labels());
    assertThat(read.toArray()).isEqualTo(table.toArray());
  }

  @Test
  void subFoldersNameTheClasses(@TempDir Path folder) throws IOException {
    for (String name : List.of("dog", "cat")) {
      Files.copy(
          INPUTS.resolve("mixed-folder/1.png"),
          Files.createDirectory(folder.resolve(name)).resolve("1.png"));
    }
    assertThat(TensorFiles.read(folder).labels().get(0).labels())
        .containsExactly("cat/1.png", "dog/1.png");
  }

  @Test
  void newDataIsAlignedByItsLabels() {
    AxisLabels none = new AxisLabels("", List.of());
    Tensor data =
        gaussian(1, 9, 3).withLabels(List.of(none, new AxisLabels("", List.of("a", "b", "c"))));
    Tensor turned =
        Tensor.of(new double[] {data.get(0, 2), data.get(0, 0), data.get(0, 1)}, 1, 3)
            .withLabels(List.of(none, new AxisLabels("", List.of("c", "a", "b"))));
    MpcaModel model = Mpca.ofRanks(2).fit(data);
    assertThat(relativeDistance(model.core().slice(0, 1), model.transform(turned)))
        .isLessThan(1e-12);
    assertThat(relativeDistance(model.core().slice(0, 1), model.transform(model.impute(turned))))
        .isLessThan(1e-12);
  }
}
