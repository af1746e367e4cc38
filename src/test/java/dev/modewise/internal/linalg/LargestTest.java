package dev.modewise.internal.linalg;

import static dev.modewise.Fixtures.largestDifference;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LargestTest {
  @ParameterizedTest
  @ValueSource(ints = {1, 7, 4096, 4097, 30_000})
  void keepsWhatSortingKeeps(int length) {
    Random random = new Random(length);
    for (double grain : new double[] {0, 1, 1e6}) {
      // Coarse values tie, and a trend defeats a careless sample.
      double[] values =
          IntStream.range(0, length)
              .mapToDouble(i -> Math.rint(grain * random.nextGaussian() * (1 + i % 10)))
              .toArray();
      int[] order = Vectors.descendingOrder(Arrays.stream(values).map(Math::abs).toArray());
      for (int count : new int[] {0, 1, length / 50, length / 2, length - 1, length}) {
        double[] expected = new double[length];
        Arrays.stream(order).limit(count).forEach(i -> expected[i] = values[i]);
        double[] kept = values.clone();
        Largest.keep(kept, count);
        assertThat(largestDifference(expected, kept)).isZero();
      }
    }
  }
}
