package dev.modewise.internal.cp;

import dev.modewise.internal.fit.FitInput;
import dev.modewise.internal.linalg.Matrix;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * How closely the data determines a model's loadings.
 *
 * @param modes the standard errors of each factor
 * @param noise for each component, the noise's standard deviation over the component's weight
 */
@SuppressWarnings("ArrayRecordComponent")
record Uncertainty(Components model, List<LoadingErrors> modes, double[] noise) {
  /** A loading is not determined if its standard error is this share of its column's largest. */
  static final double UNDETERMINED = 0.2;

  /** Of the data's norm. A fit's error is a difference of squares, and resolves no less. */
  private static final double LEAST_NOISE = 1e-8;

  /**
   * Returns the uncertainty under noise of one variance.
   *
   * @param model none of whose weights is 0
   */
  static Uncertainty of(FitInput input, CpData data, Components model, double variance) {
    Components unit = model.withUnitColumns();
    List<Matrix> systems = data.rowSystems(unit);
    List<LoadingErrors> modes =
        IntStream.range(0, systems.size())
            .mapToObj(
                mode ->
                    LoadingErrors.of(
                        unit.factors().get(mode),
                        systems.get(mode),
                        data.hasGaps() ? input.byPrecision(1e-14, 1e-7) : 1e-14))
            .toList();
    double deviation = Math.max(Math.sqrt(variance), LEAST_NOISE * Math.sqrt(input.energy()));
    return withNoise(
        model, modes, Arrays.stream(model.weights()).map(weight -> deviation / weight).toArray());
  }

  private static Uncertainty withNoise(
      Components model, List<LoadingErrors> modes, double[] noise) {
    return new Uncertainty(
        model, modes.stream().map(errors -> errors.withNoise(noise)).toList(), noise);
  }

  /** Returns the uncertainty if the noise's standard deviation were this many times as large. */
  Uncertainty times(double multiple) {
    return withNoise(model, modes, Arrays.stream(noise).map(size -> multiple * size).toArray());
  }

  /**
   * Measures the noise where each component lies, and takes that if it is larger. Noise often grows
   * with the signal, so that its mean over all entries flatters the components.
   */
  Uncertainty withLocalNoise(CpData.Dense data) {
    List<Matrix> squares =
        modes.stream().map(errors -> errors.factor().entrywise(errors.factor())).toList();
    double[] sums = data.weightedResiduals(model, squares);
    double[] weights = model.weights();
    double[] local = new double[noise.length];
    Arrays.setAll(
        local, j -> Math.max(noise[j], Math.sqrt(sums[j] / observedShare(j)) / weights[j]));
    return withNoise(model, modes, local);
  }

  /** Returns the share of a component's squared norm that lies on observed entries. */
  double observedShare(int component) {
    return Math.max(Double.MIN_NORMAL, modes.get(0).observedShare(component));
  }

  boolean hasUndeterminedLoadings() {
    return modes.stream()
        .anyMatch(
            errors ->
                IntStream.range(0, model.rank())
                    .anyMatch(j -> errors.rowsAbove(UNDETERMINED, j).length > 0));
  }
}
