package dev.modewise.laws;

import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.Fixtures.assertSameFactors;
import static dev.modewise.Fixtures.counting;
import static dev.modewise.Fixtures.factors;
import static dev.modewise.Fixtures.gaussian;
import static dev.modewise.Fixtures.map;
import static dev.modewise.Fixtures.outerSum;
import static dev.modewise.Fixtures.relativeDistance;
import static dev.modewise.Fixtures.toFloat32;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.modewise.decomposition.Decomposer;
import dev.modewise.decomposition.Decomposition;
import dev.modewise.internal.storage.Entrywise;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** How a change of the data may change the model, and which data every method refuses. */
class DataLawsTest {
  @ForEveryMethod
  void unitsAndSignOnlyScaleTheModel(Subject subject) {
    Decomposition expected = subject.model();
    for (double scale : new double[] {-1, 1000, 1e200, 1e-200}) {
      Decomposition scaled = subject.estimator().fit(map(subject.data(), value -> value * scale));
      assertThat(
              relativeDistance(
                  expected.reconstruct(), map(scaled.reconstruct(), value -> value / scale)))
          .as("times %s", scale)
          .isLessThan(1e-6);
      assertThat(scaled.relativeError())
          .isCloseTo(expected.relativeError(), withinPercentage(1e-3));
      assertThat(scaled.warnings()).hasSameSizeAs(expected.warnings());
    }
  }

  @ForEveryMethod
  void permutingAnAxisPermutesTheModel(Subject subject) {
    for (int axis = 0; axis < subject.data().order(); axis++) {
      int[] order = subject.shuffled(axis);
      Decomposition permuted = subject.estimator().fit(Subject.slices(subject.data(), axis, order));
      assertThat(
              relativeDistance(
                  Subject.slices(subject.model().reconstruct(), axis, order),
                  permuted.reconstruct()))
          .as("axis %d", axis)
          .isLessThan(subject.tolerance());
      assertThat(nonZeros(permuted)).isEqualTo(nonZeros(subject.model()));
    }
  }

  /**
   * A sample of zeros is data like any other where samples are centred, so the slices go along the
   * other axes.
   */
  @ForEveryMethod
  void slicesOfZerosAddOnlyRowsOfZeros(Subject subject) {
    for (int axis = 1; axis < subject.data().order(); axis++) {
      int size = (int) subject.data().size(axis);
      int[] padding =
          IntStream.range(-size, 2 * size).map(i -> i < 0 || i >= size ? -1 : i).toArray();
      Decomposition padded = subject.estimator().fit(Subject.slices(subject.data(), axis, padding));
      assertThat(
              relativeDistance(
                  Subject.slices(subject.model().reconstruct(), axis, padding),
                  padded.reconstruct()))
          .as("axis %d", axis)
          .isLessThan(subject.tolerance());
      assertThat(nonZeros(padded)).isEqualTo(nonZeros(subject.model()));
    }
  }

  private static List<Long> nonZeros(Decomposition model) {
    return model.factors().stream()
        .map(
            factor ->
                Arrays.stream(factor.toArray()).filter(value -> Math.abs(value) > 1e-10).count())
        .toList();
  }

  @ForEveryMethod
  void theStoredTypeChangesNoBitAndTheCallersArrayStays(Subject subject) {
    double[] values =
        map(subject.complete(), value -> Math.max(0, Math.min(255, Math.rint(140 + 5 * value))))
            .toArray();
    double[] untouched = values.clone();
    byte[] bytes = new byte[values.length];
    IntStream.range(0, values.length).forEach(i -> bytes[i] = (byte) (int) values[i]);
    Decomposer<?, ?> estimator = subject.estimator().withIterations(3);
    Tensor shared = Tensor.wrap(values, subject.data().shape());
    Decomposition expected = estimator.fit(shared);
    assertSameFactors(expected, estimator.fit(toFloat32(shared)), 0);
    assertSameFactors(expected, estimator.fit(Tensor.ofUnsignedBytes(bytes, shared.shape())), 0);
    assertThat(values).isEqualTo(untouched);
  }

  @ForEveryMethod
  void whatAMaskedEntryHoldsChangesNoBit(Subject subject) {
    Tensor mask =
        map(gaussian(subject.seed(), subject.data().shape()), value -> value > 1.5 ? 1 : 0);
    Decomposer<?, ?> estimator = subject.estimator().withMissing(mask).withIterations(3);
    Tensor spoilt =
        Entrywise.combined(
            subject.data(), mask, (value, mark) -> mark == 1 ? 1e9 : value, Long.MAX_VALUE);
    Subject.assertSameBits(estimator.fit(subject.data()), estimator.fit(spoilt));
  }

  @ForEveryMethod
  void ranksAboveTheDatasOwnGiveAnExactFiniteModel(Subject subject) {
    Tensor exact = outerSum(factors(subject.seed(), 2, false, 5, 4, 4), 0);
    Decomposition model = subject.strict(3).fit(exact);
    assertThat(model.relativeError()).isBetween(0.0, 1e-5);
    assertThat(relativeDistance(exact, model.reconstruct())).isLessThan(1e-5);
  }

  @ForEveryMethod
  void dataThatCannotBeFittedIsRefusedWithTheCause(Subject subject) {
    Decomposer<?, ?> estimator = subject.strict(2);
    assertRefused(() -> estimator.fit(map(subject.complete(), value -> 0)), "all zeros");
    assertRefused(
        () -> estimator.fit(map(counting(4, 5, 6), i -> i == 45 ? Double.NaN : i)),
        "NaN",
        "[1, 2, 3]");
    assertRefused(
        () ->
            subject
                .estimator()
                .fit(map(counting(4, 5, 6), i -> i == 1 ? Double.POSITIVE_INFINITY : i)),
        "Infinity",
        "[0, 0, 1]");
    assertRefused(() -> estimator.fit(counting(7)), "two or more axes");
    assertRefused(() -> subject.strict(800).withIterations(1).fit(gaussian(1, 10, 8, 6)), "800");
  }
}
