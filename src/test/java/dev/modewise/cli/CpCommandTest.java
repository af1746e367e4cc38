package dev.modewise.cli;

import static dev.modewise.Fixtures.relativeDistance;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.google.gson.JsonObject;
import dev.modewise.Fixtures;
import dev.modewise.io.ReadOptions;
import dev.modewise.io.TensorFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CpCommandTest {
  @TempDir Path folder;

  @Test
  void fitsScoresReconstructsAndReportsALongTableOfCounts() throws IOException {
    Path table = folder.resolve("counts.csv");
    StringBuilder rows = new StringBuilder("who,what,nm,value\n");
    for (int i = 0; i < 2 * 27; i++) {
      int block = i / 27;
      rows.append(
          String.format(
              Locale.ROOT,
              "<b>p%d,w%d,%d,%d\n",
              3 * block + i / 9 % 3,
              3 * block + i / 3 % 3,
              400 + 30 * block + 10 * (i % 3),
              (1 + block) * (1 + i % 3)));
    }
    Files.writeString(table, rows);
    Path model = folder.resolve("m.npz");
    JsonObject fit =
        Cli.json(
            "cp ? --absent zero --scan 1-2,3 --nonnegative-modes 1,2 --starts 4 --out ?",
            table,
            model);
    assertThat(fit.get("suggested_rank").getAsInt()).isEqualTo(2);
    assertThat(fit.get("core_consistency").getAsDouble()).isCloseTo(100, within(1e-3));
    assertThat(fit.getAsJsonArray("scan").get(0).getAsJsonObject().keySet())
        .contains("rank", "explained_variance", "core_consistency", "stability");
    assertThat(Cli.run("info ?", model).out()).contains("starts agreed", "Rank 2 is suggested");

    Path scores = folder.resolve("scores.csv");
    Path back = folder.resolve("back.npy");
    Cli.json("transform ? ? --absent zero --out ?", model, table, scores);
    Cli.json("reconstruct ? ? --out ?", model, scores, back);
    assertThat(
            relativeDistance(
                TensorFiles.read(table, ReadOptions.defaults().withAbsentAsZero()),
                TensorFiles.read(back)))
        .isLessThan(1e-6);

    Cli.json("report ? --out ?", model, folder.resolve("r.html"));
    assertThat(Files.readString(folder.resolve("r.html")))
        .contains(
            "Component 1", "Choice of rank", "Residual against leverage", "&lt;b&gt;p0", ">450<")
        .doesNotContain("<b>");
  }

  @Test
  void aScanOfNoiseSuggestsNoRankAnywhere() throws IOException {
    Path input = folder.resolve("x.npy");
    Path model = folder.resolve("m.npz");
    TensorFiles.write(Fixtures.gaussian(1, 14, 12, 10), input);
    JsonObject fit = Cli.json("cp ? --scan 1-2 --out ?", input, model);
    assertThat(fit.get("suggested_rank").isJsonNull()).isTrue();
    assertThat(fit.get("rank").getAsInt()).isEqualTo(1);
    assertThat(Cli.run("info ?", model).out()).contains("No rank is suggested");
    Cli.json("report ? --out ?", model, folder.resolve("r.html"));
    assertThat(Files.readString(folder.resolve("r.html")))
        .contains("<p>No rank is suggested")
        .doesNotContain(">suggested<");
  }

  @Test
  void namesBadFlags() {
    Path input = folder.resolve("x.npy");
    Cli.run("cp ?", input).assertRefused("--rank or --scan");
    Cli.run("cp ? --rank 2,3", input).assertRefused("one rank");
    Cli.run("cp ? --scan 6-1", input).assertRefused("1-6");
    Cli.run("cp ? --rank 2 --starts 0", input).assertRefused("starts");
    Cli.run("tucker ? --scan 1-3 --tolerance 0.1", input).assertRefused("not both");
  }
}
