package dev.modewise.internal.linalg;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.DoubleRange;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ShrinkageTest {
  private static double cost(double x, double z, double weight, double q) {
    return (x - z) * (x - z) / 2 + (x == 0 ? 0 : weight * Math.pow(Math.abs(x), q));
  }

  /** Searches ever finer grids between 0 and z, apart from zero itself. */
  private static double bestNonZeroCost(double z, double weight, double q) {
    double best = z;
    for (double radius = Math.abs(z); radius > 1e-10 * Math.abs(z); radius /= 100) {
      double centre = best;
      for (int i = -1000; i <= 1000; i++) {
        double x = centre + i * radius / 1000;
        best = x / z > 1e-9 && cost(x, z, weight, q) < cost(best, z, weight, q) ? x : best;
      }
    }
    return cost(best, z, weight, q);
  }

  @ParameterizedTest
  @ValueSource(doubles = {0, 0.01, 0.1, 0.3, 0.5, 2.0 / 3, 0.8, 0.99, 1})
  void reachesTheLeastCostOfBruteForceAlsoAtTheJump(double q) {
    for (double weight : new double[] {1e-6, 0.025, 1, 300}) {
      Shrinkage shrinkage = Shrinkage.of(weight, q);
      for (double ratio :
          new double[] {0.3, 1 - 1e-6, 1, 1 + 1e-12, 1 + 1e-6, -1.001, 1.5, -4, 100}) {
        double z = ratio * shrinkage.cutoff();
        double least = Math.min(cost(0, z, weight, q), bestNonZeroCost(z, weight, q));
        assertThat(cost(shrinkage.apply(z), z, weight, q))
            .as("weight %s ratio %s", weight, ratio)
            .isLessThanOrEqualTo(least * (1 + 1e-12));
        assertThat(shrinkage.apply(z) == 0).isEqualTo(Math.abs(ratio) <= 1);
      }
    }
  }

  @Test
  void manyValuesTogetherMatchTheClosedForm() {
    Shrinkage shrinkage = Shrinkage.of(0.025, 2.0 / 3);
    double[] inputs =
        IntStream.range(-50, 20_000)
            .mapToDouble(
                i -> (i % 2 == 0 ? 1 : -1) * shrinkage.cutoff() * (1 + 1e-15) * Math.pow(1.003, i))
            .toArray();
    double[] values = inputs.clone();
    shrinkage.applyInPlace(values, values.length);
    for (int i = 0; i < values.length; i++) {
      assertThat(values[i])
          .isCloseTo(shrinkage.apply(inputs[i]), within(1e-14 * Math.abs(inputs[i])));
    }
  }

  @Property(seed = "2", tries = 300)
  void keptValuesAreStationaryAtEveryScale(
      @ForAll @IntRange(min = 1, max = 6) int sixths,
      @ForAll @IntRange(min = -100, max = 100) int decade,
      @ForAll @DoubleRange(min = 1.01, max = 1e6) double ratio) {
    double q = sixths / 6.0;
    Shrinkage shrinkage = Shrinkage.of(Math.pow(10, decade), q);
    double z = ratio * shrinkage.cutoff();
    double x = shrinkage.apply(z);
    assertThat((x + shrinkage.weight() * q * Math.pow(x, q - 1)) / z).isCloseTo(1, within(1e-12));
  }
}
