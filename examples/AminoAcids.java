import dev.modewise.decomposition.Cp;
import dev.modewise.decomposition.CpModel;
import dev.modewise.decomposition.Scan;
import dev.modewise.io.ReadOptions;
import dev.modewise.io.TensorFiles;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.stream.IntStream;

/**
 * Finds the three amino acids in the fluorescence spectra of five mixtures. Give it Andersson and
 * Bro's claus.mat, which also holds the true concentrations and the wavelengths.
 */
public final class AminoAcids {
  private AminoAcids() {}

  public static void main(String[] arguments) throws IOException {
    if (arguments.length != 1) {
      System.err.println("Usage: examples/run AminoAcids claus.mat");
      System.exit(2);
    }
    Path file = Path.of(arguments[0]);
    Tensor spectra = read(file, "X");
    CpModel model = Cp.ofScan(1, 2, 3, 4, 5).withNonNegativeFactors().fit(spectra);
    Scan scan = model.scan().orElseThrow();
    for (Scan.Step step : scan.steps()) {
      System.out.printf(
          "rank %d explains %.4f%%, with core consistency %.1f%n",
          step.rank(), 100 * step.explainedVariance(), step.coreConsistency().orElseThrow());
    }
    System.out.printf("Rank %d is suggested. %s%n", scan.suggestedRank(), scan.reason());

    Tensor scores = model.transform(spectra);
    Tensor concentrations = read(file, "y");
    for (int component = 0; component < scan.suggestedRank(); component++) {
      double[] amounts = column(scores, component);
      System.out.printf(
          "component %d absorbs at %.0f nm and emits at %.0f nm; its cosine to an acid's true amounts is %.4f%n",
          component,
          read(file, "ExAx").get(0, peak(column(model.factors().get(2), component))),
          read(file, "EmAx").get(0, peak(column(model.factors().get(1), component))),
          IntStream.range(0, 3)
              .mapToDouble(acid -> cosine(amounts, column(concentrations, acid)))
              .max()
              .orElseThrow());
    }
  }

  private static Tensor read(Path file, String variable) throws IOException {
    return TensorFiles.read(file, ReadOptions.defaults().withVariable(variable));
  }

  private static double[] column(Tensor matrix, int column) {
    return IntStream.range(0, (int) matrix.size(0))
        .mapToDouble(row -> matrix.get(row, column))
        .toArray();
  }

  private static int peak(double[] values) {
    return IntStream.range(0, values.length)
        .boxed()
        .max(Comparator.comparingDouble(i -> values[i]))
        .orElseThrow();
  }

  private static double cosine(double[] a, double[] b) {
    return dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));
  }

  private static double dot(double[] a, double[] b) {
    return IntStream.range(0, a.length).mapToDouble(i -> a[i] * b[i]).sum();
  }
}
