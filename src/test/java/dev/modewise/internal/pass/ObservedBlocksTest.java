package dev.modewise.internal.pass;

import static dev.modewise.Fixtures.CPU;
import static dev.modewise.Fixtures.factors;
import static dev.modewise.Fixtures.outerSum;
import static org.assertj.core.api.Assertions.assertThat;

import dev.modewise.decomposition.Cp;
import dev.modewise.decomposition.Decomposer;
import dev.modewise.decomposition.Mpca;
import dev.modewise.decomposition.SparseMpca;
import dev.modewise.decomposition.Tucker;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.tensor.Tensor;
import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;

class ObservedBlocksTest {
  /** There are enough samples for a summary in several parts. */
  private static final long[] SHAPE = {50, 8, 6};

  private static List<String> blockWarnings(Decomposer<?, ?> method, Predicate<long[]> observed) {
    double[] values = outerSum(factors(1, 1, true, SHAPE), 0.01).toArray();
    Arrays.setAll(values, i -> observed.test(Shapes.indexOf(i, SHAPE)) ? values[i] : Double.NaN);
    return method
        .withMissingImputed()
        .withIterations(3)
        .withExecution(CPU.withMemory(1 << 20))
        .fit(Tensor.of(values, SHAPE))
        .warnings()
        .stream()
        .filter(warning -> warning.contains("blocks that share"))
        .toList();
  }

  @Test
  void everyMethodNamesBlocksThatShareNoIndex() {
    Predicate<long[]> apart = at -> (at[0] < 20) == (at[1] < 3) && (at[0] < 20) == (at[2] % 2 == 0);
    for (Decomposer<?, ?> method : List.<Decomposer<?, ?>>of(Tucker.ofRanks(1), Cp.ofRank(1))) {
      assertThat(blockWarnings(method, apart))
          .singleElement()
          .asString()
          .contains(
              "not determined",
              "indices 0 to 19 of mode 0 with indices 0 to 2 of mode 1 with indices 0, 2, 4 of mode 2;",
              "indices 20 to 49 of mode 0 with indices 3 to 7 of mode 1 with indices 1, 3, 5 of mode 2.");
    }
    for (Decomposer<?, ?> method :
        List.<Decomposer<?, ?>>of(Mpca.ofRanks(1), SparseMpca.ofRanks(1))) {
      assertThat(blockWarnings(method, apart))
          .singleElement()
          .asString()
          .contains("not determined", "samples 0 to 19 with indices 0 to 2 of mode 0 with");
    }
  }

  @Test
  void aSharedThirdModeDoesNotLinkThem() {
    assertThat(blockWarnings(Tucker.ofRanks(1), at -> at[1] % 3 == at[2] / 2))
        .singleElement()
        .asString()
        .contains("3 blocks", "indices 2, 5 of mode 1 with indices 4 to 5 of mode 2.")
        .doesNotContain("mode 0");
  }

  @Test
  void oneEntryLinksThemAndAnEmptySliceIsNoBlock() {
    assertThat(
            blockWarnings(
                Tucker.ofRanks(1),
                at ->
                    at[0] != 7
                        && ((at[0] < 20) == (at[1] < 3)
                            || Arrays.equals(at, new long[] {49, 0, 5}))))
        .isEmpty();
  }
}
