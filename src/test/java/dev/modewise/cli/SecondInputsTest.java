package dev.modewise.cli;

import static dev.modewise.Fixtures.assertSameFactors;
import static dev.modewise.Fixtures.factors;
import static dev.modewise.Fixtures.gaussian;
import static dev.modewise.Fixtures.outerSum;
import static dev.modewise.Fixtures.relativeDistance;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.decomposition.Decomposition;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.io.TensorFiles;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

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
}
