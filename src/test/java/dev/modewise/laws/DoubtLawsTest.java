package dev.modewise.laws;

import static dev.modewise.Fixtures.counting;
import static dev.modewise.Fixtures.gaussian;
import static dev.modewise.Fixtures.map;
import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.decomposition.Decomposition;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.tensor.Tensor;
import java.util.List;

/** Every method says what the data does not determine, and casts no doubt on a sound fit. */
class DoubtLawsTest {
  private static List<String> doubtsOf(Decomposition model) {
    return model.warnings().stream()
        .filter(
            warning ->
                warning.matches(
                    ".*(not determined|not unique|local optimum|noise alone|--loss robust).*"))
        .toList();
  }

  @ForEveryMethod
  void aSoundFitIsNotDoubted(Subject subject) {
    assertThat(doubtsOf(subject.model())).isEmpty();
  }

  @ForEveryMethod
  void aFitOfPureNoiseIsDoubted(Subject subject) {
    assertThat(doubtsOf(subject.strict(1).fit(gaussian(subject.seed(), subject.data().shape()))))
        .isNotEmpty();
  }

  @ForEveryMethod
  void aSliceWithOneObservedEntryIsDoubted(Subject subject) {
    long[] shape = subject.data().shape();
    Tensor starved =
        map(
            counting(shape),
            at -> {
              long[] index = Shapes.indexOf((long) at, shape);
              boolean kept = index[1] != 2 || index[0] + index[2] + index[shape.length - 1] == 0;
              return kept ? subject.complete().get(index) : Double.NaN;
            });
    assertThat(doubtsOf(subject.estimator().withMissingImputed().fit(starved)))
        .anyMatch(warning -> warning.contains("not determined") && warning.contains("mode"));
  }
}
