package dev.modewise.internal.model;

import dev.modewise.tensor.Tensor;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.util.List;

/**
 * What a Tucker or MPCA fit found out beside its factors.
 *
 * @param coreDensity the share of the training cores' entries that is not zero
 * @param spectra for each factor, the leading eigenvalues of the data's Gram matrix in its mode, as
 *     shares of the data's squared norm; empty if the fit did not find them
 * @param path the factor densities that were tried, if a range was
 * @param ridgeInGaps whether the gaps of new data are filled with a ridge; models of version 0.1.0
 *     had none, and keep their results
 * @param stability for each factor, how often each row was chosen in halves of the samples; empty
 *     if none were fitted
 */
@RecordBuilder
public record Findings(
    double coreDensity,
    List<List<Double>> spectra,
    List<PathStep> path,
    boolean ridgeInGaps,
    List<Tensor> stability)
    implements FindingsBuilder.With {
  public Findings(double coreDensity, List<List<Double>> spectra) {
    this(coreDensity, spectra, List.of(), true, List.of());
  }

  /** One density of a path. Its components' names are keys of the model file. */
  public record PathStep(double density, double explainedVariance, double varianceKept) {}
}
