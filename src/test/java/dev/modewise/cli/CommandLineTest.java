package dev.modewise.cli;

import static dev.modewise.Fixtures.lowRank;
import static dev.modewise.Fixtures.relativeDistance;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.google.gson.JsonObject;
import dev.modewise.Fixtures;
import dev.modewise.Outside;
import dev.modewise.io.TensorFiles;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CommandLineTest {
  private static final Tensor DATA = lowRank(1, 0.01, new long[] {20, 6, 5}, 20, 3, 2);

  @TempDir Path folder;
  Path input;
  Path model;

  @BeforeEach
  void writeInput() throws IOException {
    input = folder.resolve("x.npy");
    model = folder.resolve("m.npz");
    TensorFiles.write(DATA, input);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "mpca --rank 3,2",
        "mpca --variance 0.99 --no-center",
        "sparse-mpca --rank 3,2 --factor-density 0.9 --precision float32",
        "sparse-mpca --rank 3,2 --alpha1 1e-4 -p 2/3 --alpha2 1e-3 -q 0.5 --mu 1e6",
        "tucker --tolerance 0.05 --algorithm st-hosvd",
        "tucker --rank 3,2 --modes 1,2 --threads 1 --memory 64m"
      })
  void fitsTransformsAndReconstructs(String command) throws IOException {
    JsonObject fit = Cli.json(command + " ? --backend cpu --out ?", input, model);
    assertThat(fit.keySet())
        .contains(
            "ranks",
            "iterations",
            "stop_reason",
            "relative_error",
            "explained_variance",
            "backend",
            "fit_seconds");
    Cli.json("transform ? ? --out ?", model, input, folder.resolve("c.mat"));
    Cli.json("reconstruct ? ? --out ?", model, folder.resolve("c.mat"), folder.resolve("y.csv"));
    Cli.json("reconstruct ? --out ?", model, folder.resolve("z.npy"));
    assertThat(
            relativeDistance(
                TensorFiles.read(folder.resolve("z.npy")),
                TensorFiles.read(folder.resolve("y.csv"))))
        .isLessThan(1e-6);
    assertThat(relativeDistance(DATA, TensorFiles.read(folder.resolve("z.npy"))))
        .isLessThan(0.1)
        .isCloseTo(fit.get("relative_error").getAsDouble(), withinPercentage(10));
    assertThat(Cli.json("info ?", model).get("ranks")).isEqualTo(fit.get("ranks"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "mpca --rank 7|size 6",
        "mpca --rank 0|rank is 0",
        "mpca --rank 2,2,2|3 ranks",
        "mpca --rank two|'two'",
        "mpca|--rank or --variance",
        "mpca --rank 2 --variance 0.9|not both",
        "mpca --variance 97|at most 1",
        "mpca --rank 2 --sample-axis 3|no axis 3",
        "mpca --rank 2 --reshape 4,4|--reshape",
        "mpca --rank 2 --memory lots|512m",
        "mpca --rank 2 --var x|--var",
        "mpca --rank 2 --tol NaN|finite",
        "tucker --rank 2 --modes 1,1|each once",
        "tucker --rank 2 --algorithm svd|hooi",
        "tucker --tolerance 1e-9 --precision float32|float32",
        "sparse-mpca --rank 2 --factor-density 0.01|cannot be met",
        "sparse-mpca --rank 2 --alpha1 1 -p 2|0 to 1",
        "sparse-mpca --rank 2 --preset paper --core-density 0.5|preset",
        "mpca --rank 2 --colour|--colour",
        "mpca --ranks 2|Did you mean --rank",
        "pca --rank 2|no command 'pca'"
      })
  void badUsageGetsOneMessageAndLeavesTheOutputAlone(String command, String words)
      throws IOException {
    Files.writeString(model, "precious");
    Cli.run(command + " ? --json --out ?", input, model).assertRefused(words);
    assertThat(model).hasContent("precious");
  }

  @Test
  void refusesBadPathsBeforeFitting() {
    Cli.run("mpca ? --rank 2", folder.resolve("absent.npy")).assertRefused("no file");
    Cli.run("mpca ? --rank 2 --out ?", input, input).assertRefused("also an input");
    Cli.run("mpca ? --rank 2 --out ?", input, folder.resolve("no/m.npz"))
        .assertRefused("does not exist");
    Cli.run("mpca ? --rank 2 2", input).assertRefused("commas");
    Cli.run("mpca ? --rank 2 --out ?", input, folder.resolve("y.npy")).assertRefused("in .npz");
    Cli.run("report ? --out ?", model, folder.resolve("r.pdf")).assertRefused("in .html");
    Cli.run("transform ? ? --out ?", input, input, folder.resolve("c.npy"))
        .assertRefused("not a model");
    Cli.run("transform ? ? --out ?", model, input, folder.resolve("c.xlsx"))
        .assertRefused(".npy, .mat");
  }

  @Test
  void readsAModelAsDataOnlyOnRequest() {
    Cli.json("mpca ? --rank 3,2 --out ?", input, model);
    Cli.run("mpca ? --rank 1", model).assertRefused("is a model");
    assertThat(Cli.json("mpca ? --rank 1 --var core", model).get("ranks")).hasToString("[1,1]");
  }

  @Test
  void warnsOfAMaskThatLooksInverted() throws IOException {
    Path mask = folder.resolve("mask.npy");
    TensorFiles.write(Fixtures.map(Fixtures.counting(DATA.shape()), i -> i % 7 < 2 ? 0 : 1), mask);
    assertThat(Cli.run("mpca ? --rank 1 --iterations 1 --mask ?", input, mask).err())
        .contains("71.3%", "invert");
  }

  @Test
  void helpsInEveryUsualWay() {
    assertThat(Cli.run("--help").out())
        .contains("sparse-mpca", "doctor")
        .isEqualTo(Cli.run("help").out());
    assertThat(Cli.run("mpca -h").out())
        .contains("Usage: modewise mpca", "--rank")
        .isEqualTo(Cli.run("help mpca").out());
    assertThat(Cli.run("--version").out()).startsWith("modewise 0.");
  }

  @Test
  void writesFeaturesAndSaysHowItThresholds() {
    Cli.json("sparse-mpca ? --rank 3,2 --core-density 0.5 --out ?", input, model);
    JsonObject result =
        Cli.json("transform ? ? --features 4 --out ?", model, input, folder.resolve("f.npy"));
    assertThat(result.get("shape").toString()).isEqualTo("[20,4]");
    assertThat(result.get("threshold").getAsString()).contains("become 0");
  }

  @Test
  void labelsAGraphsNodesByName() throws IOException {
    Path graph = Files.writeString(folder.resolve("g.txt"), "a b\nb c\na c\nx y\ny z\nx z\nc x\n");
    Path labels = folder.resolve("labels.txt");
    Cli.run("bisect ? --out ?", graph, input).assertRefused("in .txt");
    assertThat(Cli.json("bisect ? --out ?", graph, labels).get("cut").getAsDouble()).isEqualTo(5);
    Cli.json("communities ? -k 2 --nodes 1 --out ?", graph, labels);
    assertThat(String.join(",", Files.readAllLines(labels)))
        .matches("a (.),b \\1,c \\1,x (?!\\1)(.),y \\2,z \\2,0 0");
  }

  @Test
  void theDemoRecoversWhatItPlanted() {
    assertThat(Cli.json("demo --seed 5").get("error_against_truth").getAsDouble()).isLessThan(1e-5);
  }

  @Test
  void helpDoesNotStartNd4j() {
    String loaded =
        Outside.run(
            folder,
            Map.of(),
            Outside.java("-verbose:class", Main.class.getName(), "sparse-mpca", "--help")
                .toArray(String[]::new));
    assertThat(loaded).contains("--factor-density").doesNotContain("org.nd4j", "org.bytedeco");
  }

  @Test
  void drawsAProgressBarOnlyOnATerminal() {
    assertThat(Cli.run("mpca ? --rank 2", input).err()).isEmpty();
    System.setProperty("modewise.terminal", "true");
    try {
      assertThat(Cli.run("mpca ? --rank 2 --iterations 7 --tol 0", input).err()).contains("7/7");
    } finally {
      System.clearProperty("modewise.terminal");
    }
  }
}
