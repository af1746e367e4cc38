package dev.modewise.internal.tucker;

import static dev.modewise.Fixtures.UNDER_TEST;
import static dev.modewise.Fixtures.counting;
import static dev.modewise.Fixtures.gaussian;
import static dev.modewise.Fixtures.lowRank;
import static dev.modewise.Fixtures.map;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.modewise.decomposition.Model;
import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.Tucker;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.tensor.Tensor;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** A Tucker or MPCA fit says what the data does not determine, and is quiet otherwise. */
class DoubtsTest {
  private static final long[] SHAPE = {16, 14, 12};

  private static Tensor without(Tensor data, Predicate<long[]> missing) {
    return map(
        counting(SHAPE),
        at -> {
          long[] index = Shapes.indexOf((long) at, SHAPE);
          return missing.test(index) ? Double.NaN : data.get(index);
        });
  }

  @Test
  void aColumnBeyondTheDatasRankIsNamed() {
    for (double noise : new double[] {0, 0.01}) {
      Tensor data = lowRank(1, noise, SHAPE, 3, 2, 3);
      assertThat(Tucker.ofRanks(3, 2, 3).withExecution(UNDER_TEST).fit(data).warnings()).isEmpty();
      assertThat(Tucker.ofRanks(3).withExecution(UNDER_TEST).fit(data).warnings())
          .singleElement()
          .asString()
          .contains("of component 2 of mode 1 are not determined", "Lower those ranks");
    }
  }

  /** A travelling wave has a sine and a cosine of equal energy, in space and in time. */
  @Test
  void aRankThatCutsThroughATieIsNamed() {
    Tensor noise = gaussian(1, SHAPE);
    Tensor wave =
        map(
            counting(SHAPE),
            at -> {
              long[] index = Shapes.indexOf((long) at, SHAPE);
              return (1.0 + (double) index[0])
                      * Math.cos(2 * Math.PI * ((double) index[1] / 14 - (double) index[2] / 12))
                  + 0.1 * noise.get(index);
            });
    assertThat(Tucker.ofRanks(1).fit(wave).warnings())
        .singleElement()
        .asString()
        .contains("of component 0 of mode 1, component 0 of mode 2 are not unique");
    assertThat(Tucker.ofRanks(1, 2, 2).fit(wave).warnings()).isEmpty();
  }

  /** The sample keeps 14 entries for a core of 9, but all of them lie in one column. */
  @Test
  @Tag("contract")
  void aSampleWhoseEntriesAreTooMuchAlikeIsNamed() {
    Tensor data = without(lowRank(2, 0.01, SHAPE, 16, 3, 3), at -> at[0] == 5 && at[2] > 0);
    assertThat(Mpca.ofRanks(3).withMissingImputed().withExecution(UNDER_TEST).fit(data).warnings())
        .singleElement()
        .asString()
        .contains("at sample 5 are not determined");
  }

  @Test
  void theErrorThatNoiseLeavesInTheGapsIsStated() {
    DrawnTucker noisy = new DrawnTucker(2025, false);
    Model model = noisy.fit();
    Matcher stated = Pattern.compile("off by about (\\d+)%").matcher(model.warnings().toString());
    assertThat(stated.find()).isTrue();
    assertThat(Double.parseDouble(stated.group(1)))
        .isCloseTo(100 * noisy.errorInGaps(model), withinPercentage(20));
  }

  /** One index links the two blocks, which cannot carry a span of three from one to the other. */
  @Test
  void blocksThatAreBarelyLinkedAreDoubted() {
    Tensor data =
        without(lowRank(3, 0.01, SHAPE, 3, 3, 3), at -> at[0] < 8 != at[1] < 7 && at[0] > 0);
    assertThat(
            Tucker.ofRanks(3).withMissingImputed().withExecution(UNDER_TEST).fit(data).warnings())
        .anyMatch(warning -> warning.matches(".*(not unique|local optimum).* in mode [01].*"));
  }

  @Test
  @Tag("slow")
  void atMostOneDrawnProblemInAHundredIsWrongInSilence() {
    int right = 0;
    int silent = 0;
    for (long seed = 1; seed <= 200; seed++) {
      DrawnTucker problem = new DrawnTucker(seed, false);
      Model model = problem.fit();
      right += problem.isRight(model) ? 1 : 0;
      silent += problem.isRight(model) || DrawnTucker.warns(model) ? 0 : 1;
    }
    assertThat(silent).isLessThanOrEqualTo(2);
    assertThat(right).isGreaterThan(80);
  }

  @Test
  @Tag("slow")
  void wellPosedProblemsAreRightAndSeldomDoubted() {
    long doubted =
        LongStream.rangeClosed(1, 200)
            .mapToObj(seed -> new DrawnTucker(seed, true))
            .filter(
                problem -> {
                  Model model = problem.fit();
                  assertThat(problem.isRight(model)).as("%s", problem).isTrue();
                  return DrawnTucker.warns(model);
                })
            .count();
    assertThat(doubted).isLessThanOrEqualTo(4);
  }
}
