package dev.modewise.report;

import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.Fixtures.gaussian;
import static dev.modewise.Fixtures.lowRank;
import static dev.modewise.Fixtures.map;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.Fixtures;
import dev.modewise.Outside;
import dev.modewise.decomposition.Cp;
import dev.modewise.decomposition.Estimator;
import dev.modewise.decomposition.Model;
import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.SparseMpca;
import dev.modewise.decomposition.Tucker;
import dev.modewise.internal.linalg.Lapack;
import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.linalg.Vectors;
import dev.modewise.internal.page.Chart;
import dev.modewise.internal.page.Picture;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.awt.image.BufferedImage;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import javax.imageio.ImageIO;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ReportTest {
  private static final String HOSTILE = "<script>document.title='ran'</script>'\"><img src=x>%s";

  @TempDir Path folder;

  private static Tensor labelledImages() {
    AxisLabels hostile = new AxisLabels(HOSTILE, Collections.nCopies(9, HOSTILE));
    return lowRank(1, 0.01, new long[] {9, 9, 7}, 9, 3, 3)
        .withLabels(List.of(hostile, hostile, new AxisLabels("", List.of())));
  }

  @Test
  void aBrowserShowsLabelsAsTextAndLoadsNothing() throws IOException {
    Outside.require(Outside.succeeds("chromium", "--version"), "Chromium");
    Tensor data = labelledImages();
    SparseMpca.ofRanks(3).withDensityPath(0.8, 0.4).fit(data).save(folder.resolve("m.npz"));
    Report.of(Model.load(folder.resolve("m.npz"))).withData(data).write(folder.resolve("r.html"));
    List<String> command =
        new ArrayList<>(
            List.of(
                "chromium",
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--user-data-dir=" + folder.resolve("profile"),
                "--dump-dom",
                folder.resolve("r.html").toUri().toString()));
    if (System.getProperty("user.name").equals("root")) {
      command.add(1, "--no-sandbox");
    }
    String page = Outside.run(folder, Map.of(), command.toArray(String[]::new));
    assertThat(page)
        .contains(
            "<title>Sparse multilinear PCA</title>",
            "Mode 0: &lt;script&gt;",
            "rank 3",
            "Basis images",
            "alt=\"Reconstruction\"",
            "Density against",
            "gap to the sparse copy")
        .doesNotContain("<script", "<img src=\"x\"")
        .doesNotContainPattern("(src|href)=\"(?!data:)");
  }

  @Test
  void onlyExactZerosAreBlank() throws IOException {
    String uri = Picture.signed(new Matrix(1, 4, new double[] {0, 1e-300, -1e-9, 1}));
    BufferedImage image =
        ImageIO.read(
            new ByteArrayInputStream(
                Base64.getDecoder().decode(uri.substring(uri.indexOf(',') + 1))));
    assertThat(image.getRGB(0, 0) & 0xffffff).isEqualTo(0xffffff);
    assertThat(image.getRGB(1, 0) & 0xff).isLessThan(230);
    assertThat((image.getRGB(2, 0) >> 16) & 0xff).isLessThan(230);
  }

  @Test
  void everyKindOfModelHasAPageOfFiniteNumbers() {
    Tensor colour = gaussian(1, 4, 6, 5, 3);
    Tensor gappy = map(labelledImages(), value -> value > 0.5 ? Double.NaN : value);
    List<Report> reports =
        List.of(
            Report.of(Tucker.ofRanks(2).withAlgorithm(Tucker.Algorithm.HOSVD).fit(labelledImages()))
                .withData(labelledImages()),
            Report.of(Mpca.ofRanks(2).fit(colour)).withData(colour),
            Report.of(Mpca.ofRanks(2).withMissingImputed().withIterations(3).fit(gappy))
                .withData(gappy),
            Report.of(Tucker.ofRanks(1).fit(gaussian(1, 1, 30_000))));
    for (Report report : reports) {
      assertThat(report.toHtml().replaceAll("base64,[^']*", ""))
          .contains("Convergence")
          .doesNotContain("NaN", "Infinity", "<script")
          .hasSizeLessThan(100_000);
    }
    assertRefused(() -> reports.get(1).withData(gappy), "9x9x7");
  }

  @Test
  void aStandardisedCpModelShowsAmountsInTheDatasUnits() {
    Matrix amounts = new Matrix(4, 1, new double[] {1, 2, 30, 4});
    Tensor data =
        Fixtures.outerSum(
            List.of(
                amounts,
                new Matrix(2, 1, new double[] {0.6, 0.8}),
                new Matrix(2, 1, new double[] {0.8, 0.6})),
            0);
    assertThat(Report.of(Cp.ofRank(1).withStandardizing(0).fit(data)).toHtml())
        .contains("Mode 0: largest at 2, 3, 1, 0.", "weight " + Text.number(amounts.norm(), 5));
  }

  /** Returns the heights of the points of the first chart with some words in its caption. */
  private static List<String> heightsIn(String page, String caption) {
    int start = page.indexOf(caption);
    return Pattern.compile("cy='([^']*)'")
        .matcher(page.substring(start, page.indexOf("</svg>", start)))
        .results()
        .map(match -> match.group(1))
        .toList();
  }

  @Test
  void theSpectrumIsTheDatasOwnWhateverTheRanks() {
    Tensor data = lowRank(1, 0.05, new long[] {7, 8, 9}, 4, 4, 4);
    Matrix unfolding = new Matrix(7, 72, data.toArray());
    double[] shares =
        Vectors.scaled(
            Math.pow(unfolding.norm(), -2),
            Lapack.eigen(unfolding.times(unfolding.transpose()), 7).values());
    Chart expected = new Chart(true);
    expected.add("", shares);
    String caption = "before any mode is reduced";
    for (int[] ranks : new int[][] {{3, 3, 2}, {2, 2, 1}}) {
      assertThat(heightsIn(Report.of(Tucker.ofRanks(ranks).fit(data)).toHtml(), caption))
          .hasSize(7)
          .isEqualTo(heightsIn(expected.draw(caption, "", Double.NaN, "").toString(), caption));
    }
    Tensor gappy = map(data, value -> value > 0.3 ? Double.NaN : value);
    assertThat(Report.of(Tucker.ofRanks(2).withMissingImputed().fit(gappy)).toHtml())
        .contains("What each component explains", "on the observed entries")
        .doesNotContain(caption, "suggests a rank");
  }

  @Test
  void theSharesOfTheBasisImagesAddUpToTheExplainedVariance() {
    Tensor data = map(lowRank(1, 0.02, new long[] {12, 8, 9}, 12, 3, 3), value -> value + 0.1);
    for (Estimator<?, ?> estimator :
        List.<Estimator<?, ?>>of(
            Tucker.ofRanks(3).withStandardizing(0),
            Mpca.ofRanks(3).withStandardizing(1),
            SparseMpca.ofRanks(3).withCoreDensity(0.3),
            SparseMpca.ofRanks(3).withCentering(false))) {
      Model model = estimator.fit(data);
      double sum =
          Pattern.compile("<figcaption>\\(\\d, \\d\\) ([^%]*)%")
              .matcher(Report.of(model).withData(data).toHtml())
              .results()
              .mapToDouble(match -> Double.parseDouble(match.group(1)))
              .sum();
      assertThat(sum).isCloseTo(100 * model.explainedVariance(), within(0.3));
    }
  }
}
