package dev.modewise.cli;

import static dev.modewise.Fixtures.assertSameFactors;
import static dev.modewise.Fixtures.factors;
import static dev.modewise.Fixtures.gaussian;
import static dev.modewise.Fixtures.outerSum;
import static dev.modewise.Fixtures.relativeDistance;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.decomposition.Cp;
import dev.modewise.decomposition.CpModel;
import dev.modewise.decomposition.Decomposition;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.io.TensorFiles;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Masks and new data are read as the first input was, whatever the order of their rows and columns.
 */
class SecondInputsTest {
  private static final Path INPUTS = Path.of("src/test/resources/inputs/labels");

  @TempDir Path folder;

  private Path fit(String command, Path data) {
    Path model = folder.resolve("m.npz");
    Cli.json(command + " --out ?", data, model);
    return model;
  }

  private Tensor transform(Path model, Path data, String flags) throws IOException {
    Path out = folder.resolve("codes.npy");
    Cli.json("transform ? ? --out ?" + flags, model, data, out);
    return TensorFiles.read(out);
  }

  private Path written(String name, List<String> lines) throws IOException {
    return Files.write(folder.resolve(name), lines);
  }

  @Test
  void aMaskMayHaveAnyOrderAndListOnlyWhatItFlags() throws IOException {
    Path mask = INPUTS.resolve("spiked-mask.csv");
    Path flagged =
        written(
            "flagged.csv",
            Files.readAllLines(mask).stream().filter(line -> !line.endsWith(",0")).toList());
    for (Path given : List.of(mask, flagged)) {
      assertThat(
              Cli.json("cp ? --rank 2 --mask ?", INPUTS.resolve("spiked.csv"), given)
                  .get("relative_error")
                  .getAsDouble())
          .isCloseTo(0.0085, within(2e-4));
    }
  }

  @Test
  void aMaskOfIndicesSuitsDataWithoutLabels() throws IOException {
    Path data = folder.resolve("x.npy");
    double[] values = outerSum(factors(1, 1, true, 6, 5, 4), 0).toArray();
    values[1 * 20 + 2 * 4 + 1] += 50;
    values[3 * 20 + 0 * 4 + 2] += 50;
    TensorFiles.write(Tensor.wrap(values, 6, 5, 4), data);
    for (Path mask :
        List.of(
            written("m.tns", List.of("2 3 2 1", "4 1 3 1")),
            written("m.csv", List.of("i,j,k,value", "1,2,1,1", "3,0,2,1")))) {
      assertThat(Cli.json("cp ? --rank 1 --mask ?", data, mask).get("relative_error").getAsDouble())
          .as("%s", mask)
          .isLessThan(1e-6);
    }
  }

  @Test
  void theColumnsOfReshapedRowsKeepTheirNames() throws IOException {
    Path model = fit("mpca ? --rank 2 --reshape 5,4", INPUTS.resolve("wide.csv"));
    double[] expected = transform(model, INPUTS.resolve("wide.csv"), " --reshape 5,4").toArray();
    for (String flags : List.of(" --reshape 5,4", "")) {
      assertThat(transform(model, INPUTS.resolve("wide-reordered.csv"), flags).toArray())
          .isEqualTo(expected);
    }
  }

  @Test
  void coordinatesKeepTheTrainingFilesBaseAndShape() throws IOException {
    Path model =
        fit(
            "cp ? --rank 2",
            written(
                "all.tns",
                IntStream.range(0, 60)
                    .mapToObj(i -> i / 12 + " " + i / 3 % 4 + " " + i % 3 + " " + (1 + i * 7 % 11))
                    .toList()));
    double[] whole = new double[2 * 12];
    whole[12 + 2 * 3 + 1] = 5;
    assertThat(
            relativeDistance(
                Decomposition.load(model).transform(Tensor.wrap(whole, 2, 4, 3)),
                transform(model, written("new.tns", List.of("1 2 1 5")), "")))
        .isLessThan(1e-12);

    model = fit("cp ? --rank 2", INPUTS.resolve("from-zero.tns"));
    long[] shape = Decomposition.load(model).dataShape();
    double[] values = new double[(int) Shapes.size(shape)];
    int samples = 0;
    for (String line : Files.readAllLines(INPUTS.resolve("from-zero-new.tns"))) {
      double[] entry =
          Pattern.compile(" ").splitAsStream(line).mapToDouble(Double::parseDouble).toArray();
      values[(int) ((entry[0] * (double) shape[1] + entry[1]) * (double) shape[2] + entry[2])] =
          entry[3];
      samples = Math.max(samples, (int) entry[0] + 1);
    }
    assertThat(
            relativeDistance(
                Decomposition.load(model).transform(Tensor.wrap(values, shape).slice(0, samples)),
                transform(model, INPUTS.resolve("from-zero-new.tns"), "")))
        .isLessThan(1e-12);
  }

  @Test
  void theSampleAxisIsRememberedOrAskedFor() throws IOException {
    Path data = folder.resolve("x.npy");
    TensorFiles.write(gaussian(1, 5, 4, 9), data);
    Path model = fit("mpca ? --rank 2 --sample-axis -1", data);
    assertThat(transform(model, data, "").toArray())
        .isEqualTo(transform(model, data, " --sample-axis 2").toArray());

    TensorFiles.write(gaussian(1, 6, 6, 6), data);
    model = fit("cp ? --rank 2 --sample-axis 2", data);
    Cli.run("transform ? ? --out ?", model, data, folder.resolve("c.npy"))
        .assertRefused("--sample-axis 2 or --sample-axis 0");
    assertThat(transform(model, data, " --sample-axis 2").toArray())
        .isNotEqualTo(transform(model, data, " --sample-axis 0").toArray());
  }

  @Test
  void aFitGoesOnFromAModelAndSavesItWithoutCores() throws IOException {
    Path data = INPUTS.resolve("wide.csv");
    Path first = fit("mpca ? --rank 3,2 --reshape 5,4", data);
    Path next = folder.resolve("next.npz");
    Cli.json("mpca ? --reshape 5,4 --start ? --no-cores --out ?", data, first, next);
    assertThat(Decomposition.load(next).hasTrainingData()).isFalse();
    assertSameFactors(Decomposition.load(first), Decomposition.load(next), 1e-3);
    Cli.run("reconstruct ? --out ?", next, folder.resolve("x.npy"))
        .assertRefused("no training cores");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "day,site,var,flag|2,b,x,1|3,a,y,1",
        "site,var,day,bad|b,x,2,TRUE|a,y,3,True|a,x,1,False",
        "site,var,day|b,x,2|a,y,3",
        ",site,var,day,value,reason|0,b,x,2,1,spike|1,a,y,3,1,leak|2,a,y,3,1,twice"
      })
  void aListOfFlagsNeedsOnlyTheAxesNames(String mask) throws IOException {
    List<String> lines = new ArrayList<>(List.of("site,var,day,value"));
    for (int i = 0; i < 36; i++) {
      String place = "abc".charAt(i / 12) + "," + "xyz".charAt(i / 4 % 3) + "," + (1 + i % 4);
      boolean spiked = place.equals("b,x,2") || place.equals("a,y,3");
      lines.add(place + "," + (spiked ? 99 : (1 + i / 12) * (2 + i / 4 % 3) * (1 + i % 4)));
    }
    Path data = written("x.csv", lines);
    assertThat(
            Cli.json("cp ? --rank 1 --mask ?", data, written("m.csv", List.of(mask.split("\\|"))))
                .get("relative_error")
                .getAsDouble())
        .isLessThan(1e-4);
    Cli.run("cp ? --rank 1 --mask ?", data, written("m.csv", List.of("site,var,date", "b,x,2")))
        .assertRefused("'date'");
  }

  /** Writes samples of rank 1 as rows, with the columns in the given order. */
  private Path wide(String name, String prefix, int... order) throws IOException {
    double[] values = outerSum(factors(1, 1, true, 5, 2, 3), 0).toArray();
    List<String> lines = new ArrayList<>();
    lines.add(
        "id"
            + Arrays.stream(order)
                .mapToObj(j -> "," + prefix + (400 + j))
                .collect(Collectors.joining()));
    for (int i = 0; i < 5; i++) {
      int start = 6 * i;
      lines.add(
          "s"
              + i
              + Arrays.stream(order)
                  .mapToObj(j -> "," + values[start + j])
                  .collect(Collectors.joining()));
    }
    return written(name, lines);
  }

  @Test
  void reshapedColumnsAreFoundByNameOrRefused() throws IOException {
    Path model = fit("cp ? --reshape 2,3 --rank 1", wide("x.csv", "nm", 0, 1, 2, 3, 4, 5));
    assertThat(
            Cli.json("cp ? --reshape 2,3 --start ?", wide("y.csv", "nm", 4, 0, 5, 1, 3, 2), model)
                .get("relative_error")
                .getAsDouble())
        .isLessThan(1e-6);
    Cli.run(
            "transform ? ? --out ?",
            model,
            wide("y.csv", "NM", 4, 0, 5, 1, 3, 2),
            folder.resolve("c.npy"))
        .assertRefused("is it 'nm404'?");
  }

  @Test
  void scoresWhoseColumnsWereMovedGiveTheSameData() throws IOException {
    Tensor data = outerSum(factors(2, 2, true, 4, 3, 3), 0);
    CpModel model = Cp.ofRank(2).fit(data);
    Tensor moved =
        TensorFiles.read(written("s.csv", List.of("id,column_1,column_0", "a,2,5", "b,3,7")));
    assertThat(model.reconstruct(moved).toArray())
        .containsExactly(model.reconstruct(Tensor.wrap(new double[] {5, 2, 7, 3}, 2, 2)).toArray());
  }

  @Test
  void stackedSamplesTakeTheFirstOnesOrder() throws IOException {
    Tensor first =
        TensorFiles.read(
            written("a.csv", List.of("site,var,value", "a,x,1", "a,y,2", "b,x,3", "b,y,4")));
    Tensor second =
        TensorFiles.read(
            written("b.csv", List.of("var,site,value", "y,a,6", "x,a,5", "y,b,8", "x,b,7")));
    Tensor stack = Tensor.stack(first, second);
    assertThat(stack.toArray()).containsExactly(1, 2, 3, 4, 5, 6, 7, 8);
    assertThat(stack.labels().subList(1, 3)).isEqualTo(first.labels());
  }

  @Test
  void axesThatOnlyTheirPlacesTellApartGetANote() throws IOException {
    List<String> rows =
        IntStream.range(0, 12)
            .mapToObj(
                i ->
                    (2001 + i / 4)
                        + ","
                        + "AB".charAt(i / 2 % 2)
                        + ","
                        + "AB".charAt(i % 2)
                        + ","
                        + i * i)
            .toList();
    Path model =
        fit(
            "mpca ? --rank 1",
            written(
                "x.csv", Stream.concat(Stream.of("year,from,to,value"), rows.stream()).toList()));
    Path renamed =
        written(
            "y.csv", Stream.concat(Stream.of("year,buyer,seller,value"), rows.stream()).toList());
    assertThat(Cli.run("transform ? ? --out ?", model, renamed, folder.resolve("c.npy")).err())
        .contains("'buyer' was taken for 'from'");
  }
}
