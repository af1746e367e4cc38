package dev.modewise.laws;

import static dev.modewise.Fixtures.CPU;
import static dev.modewise.Fixtures.assertRefused;
import static dev.modewise.Fixtures.counting;
import static dev.modewise.Fixtures.gaussian;
import static dev.modewise.Fixtures.map;
import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.decomposition.Decomposer;
import dev.modewise.decomposition.Decomposition;
import dev.modewise.internal.storage.Permutation;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.tensor.AxisLabels;
import dev.modewise.tensor.Tensor;
import java.util.List;

/**
 * A second input is matched to the first by axis names and labels, and never by position where both
 * have those.
 */
class LabelLawsTest {
  /** Returns the same labelled entries with each axis shuffled, and the axes reversed. */
  private static Tensor scrambled(Subject subject, Tensor tensor, int firstAxis) {
    Tensor result = tensor;
    for (int axis = firstAxis; axis < tensor.order(); axis++) {
      result = Subject.slices(result, axis, subject.shuffled(axis));
    }
    return Permutation.apply(result, Permutation.reversal(tensor.order()), Long.MAX_VALUE);
  }

  private static Tensor maskFor(Subject subject) {
    return Subject.labelled(
        map(gaussian(subject.seed(), subject.data().shape()), value -> value > 1.3 ? 1 : 0));
  }

  @ForEveryMethod
  void newDataAndItsMask(Subject subject) {
    Tensor data = Subject.labelled(subject.complete());
    Decomposition model = subject.estimator().fit(Subject.labelled(subject.data()));
    assertThat(model.transform(scrambled(subject, data, 1)).toArray())
        .isEqualTo(model.transform(data).toArray());
    Tensor mask = maskFor(subject);
    double[] expected = model.transformWithMissing(data, mask, CPU).toArray();
    assertThat(model.transformWithMissing(data, scrambled(subject, mask, 0), CPU).toArray())
        .isEqualTo(expected);
    assertThat(model.transformWithMissing(scrambled(subject, data, 1), mask, CPU).toArray())
        .isEqualTo(expected);
    assertThat(expected).isNotEqualTo(model.transform(data).toArray());
  }

  @ForEveryMethod
  void theMaskOfAFit(Subject subject) {
    Tensor data = Subject.labelled(subject.data());
    Decomposer<?, ?> brief = subject.estimator().withIterations(2);
    Tensor mask = maskFor(subject);
    Subject.assertSameBits(
        brief.withMissing(mask.withLabels(List.of())).fit(data),
        brief.withMissing(scrambled(subject, mask, 0)).fit(data));

    // This mask names one place of axes 1 and 2, in the other order, and so flags it along all
    // other axes.
    Tensor listed =
        Tensor.wrap(new double[] {1}, 1, 1)
            .withLabels(
                List.of(
                    new AxisLabels("axis 2", List.of("c4")),
                    new AxisLabels("axis 1", List.of("b3"))));
    Tensor whole =
        map(
            counting(data.shape()),
            at -> {
              long[] index = Shapes.indexOf((long) at, data.shape());
              return index[1] == 3 && index[2] == 4 ? 1 : 0;
            });
    Subject.assertSameBits(brief.withMissing(whole).fit(data), brief.withMissing(listed).fit(data));
    Tensor misspelt =
        listed.withLabels(List.of(new AxisLabels("axis 2", List.of("C4")), listed.labels().get(1)));
    assertRefused(() -> brief.withMissing(misspelt).fit(data), "'C4' (is it 'c4'?)");
  }

  @ForEveryMethod
  void aStart(Subject subject) {
    Tensor data = Subject.labelled(subject.data());
    Tensor shuffled =
        Subject.slices(Subject.slices(data, 1, subject.shuffled(1)), 0, subject.shuffled(0));
    Decomposition first = subject.estimator().fit(data);
    Decomposition next = subject.estimator().withStart(first).withIterations(1).fit(shuffled);
    assertThat(next.relativeError()).isLessThan(1.002 * first.relativeError());
  }
}
