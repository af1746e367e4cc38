package dev.modewise.cli;

import static dev.modewise.Fixtures.assertOrthonormal;
import static dev.modewise.Fixtures.relativeDistance;
import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.google.gson.JsonObject;
import dev.modewise.decomposition.Decomposition;
import dev.modewise.decomposition.Model;
import dev.modewise.io.TensorFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvFileSource;
import org.junit.jupiter.params.provider.CsvSource;

/** What versions 0.1.0 and 0.2.0 stored and accepted must go on working. */
class ReleasedFilesTest {
  private static final Path RELEASED = Path.of("src/test/resources/released/0.1.0");

  private static final Path SECOND = RELEASED.resolveSibling("0.2.0");

  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({
    "mpca,data.npy,",
    "sparse,data.npy,",
    "tucker,data.npy,",
    "dates,dates.csv,' --missing impute'"
  })
  void modelsGiveTheCoresThatTheyGave(String name, String data, String flags) throws IOException {
    Path model = RELEASED.resolve(name + ".npz");
    Path cores = folder.resolve("cores.npy");
    Cli.json(
        "transform ? ? --out ?" + requireNonNullElse(flags, ""),
        model,
        RELEASED.resolve(data),
        cores);
    // Gaps were filled by an iteration that stopped at a change of 1e-6.
    assertThat(
            relativeDistance(
                TensorFiles.read(RELEASED.resolve(name + "-cores.npy")), TensorFiles.read(cores)))
        .isLessThan(flags == null ? 1e-13 : 1e-5);
    Cli.json("report ? --out ?", model, folder.resolve("page.html"));
    assertThat(Decomposition.load(model).reconstruct().shape())
        .containsExactly(Model.load(model).dataShape());
  }

  @Test
  void aCheckpointResumes() throws IOException {
    Path checkpoint = Files.copy(RELEASED.resolve("sparse.checkpoint"), folder.resolve("state"));
    Path model = folder.resolve("m.npz");
    String command = "sparse-mpca ? --rank 3 --factor-density 0.5";
    Cli.json(command + " --checkpoint ? --out ?", RELEASED.resolve("data.npy"), checkpoint, model);
    Model resumed = Model.load(model);
    assertThat(resumed.history().get(0).objective()).isEqualTo(0.04329965737614892);
    assertThat(resumed.history().size()).isGreaterThan(1);
    assertThat(resumed.explainedVariance())
        .isCloseTo(
            Cli.json(command, RELEASED.resolve("data.npy")).get("explained_variance").getAsDouble(),
            within(0.01));
    assertOrthonormal(resumed);
  }

  @Test
  void aCheckpointWithGapsResumes() throws IOException {
    Path checkpoint = Files.copy(RELEASED.resolve("gaps.checkpoint"), folder.resolve("state"));
    String command = "tucker ? --rank 2 --missing impute";
    JsonObject resumed =
        Cli.json(command + " --checkpoint ?", RELEASED.resolve("gaps.npy"), checkpoint);
    assertThat(resumed.get("iterations").getAsInt()).isGreaterThan(1);
    assertThat(resumed.get("explained_variance").getAsDouble())
        .isCloseTo(
            Cli.json(command, RELEASED.resolve("gaps.npy")).get("explained_variance").getAsDouble(),
            within(1e-3));
  }

  @ParameterizedTest
  @CsvFileSource(
      files = "src/test/resources/released/0.2.0/commands.tsv",
      delimiter = '\t',
      numLinesToSkip = 1)
  void modelsOfTheSecondReleaseGiveTheScoresThatTheyGave(
      String name, String fit, String data, String flags) throws IOException {
    Path model = SECOND.resolve(name + ".npz");
    Path again = folder.resolve("again.npz");
    Decomposition.load(model).save(again);
    for (Path file : List.of(model, again)) {
      Path scores = folder.resolve("scores.npy");
      Cli.json(
          "transform ? ? --out ?" + (flags == null ? "" : " " + flags),
          file,
          SECOND.resolve(data),
          scores);
      assertThat(
              relativeDistance(
                  TensorFiles.read(SECOND.resolve(name + "-scores.npy")), TensorFiles.read(scores)))
          .isLessThan(flags == null ? 1e-12 : 1e-8);
    }
    Cli.json("report ? --out ?", model, folder.resolve("page.html"));
    assertThat(fit).startsWith(Cli.json("info ?", model).get("method").getAsString());
  }

  @Test
  void aCheckpointOfTheSecondReleaseResumes() throws IOException {
    Path checkpoint = Files.copy(SECOND.resolve("cp.checkpoint"), folder.resolve("state"));
    String command = "cp ? --rank 2 --missing impute";
    assertThat(
            Cli.json(command + " --checkpoint ?", SECOND.resolve("gaps.npy"), checkpoint)
                .get("explained_variance")
                .getAsDouble())
        .isCloseTo(
            Cli.json(command, SECOND.resolve("gaps.npy")).get("explained_variance").getAsDouble(),
            within(1e-4));
  }

  @ParameterizedTest
  @CsvSource({"0.1.0,11", "0.2.0,13"})
  void everyFlagIsStillAccepted(String version, int commands) throws IOException {
    List<String> lines = Files.readAllLines(RELEASED.resolveSibling(version).resolve("flags.txt"));
    assertThat(lines).hasSize(commands);
    for (String line : lines) {
      List<String> words = List.of(line.strip().split(" "));
      assertThat(Commands.parser(words.get(0)).getCommandSpec().optionsMap().keySet())
          .containsAll(words.subList(1, words.size()));
    }
  }
}
