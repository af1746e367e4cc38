package dev.modewise.internal.descent;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.internal.linalg.Vectors;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class QuasiNewtonTest {
  private static final double[] COUNTS = {1e-3, 2, 50, 1e6};

  /** A Poisson loss in the logarithms of the rates. It implements only what a position must. */
  @SuppressWarnings("ArrayRecordComponent")
  private record LogRates(double[] x, double unit) implements Position<LogRates> {
    @Override
    public double value() {
      return unit
          * IntStream.range(0, x.length).mapToDouble(i -> Math.exp(x[i]) - COUNTS[i] * x[i]).sum();
    }

    @Override
    public double[] gradient() {
      return IntStream.range(0, x.length)
          .mapToDouble(i -> unit * (Math.exp(x[i]) - COUNTS[i]))
          .toArray();
    }

    @Override
    public LogRates moved(double[] step, double inverseCurvature) {
      return new LogRates(Vectors.plus(x, 1, step), unit);
    }

    @Override
    public double[] stepFrom(LogRates earlier) {
      return Vectors.plus(x, -1, earlier.x);
    }
  }

  @ParameterizedTest
  @ValueSource(doubles = {1e-20, 1, 1e20})
  void findsTheMinimumAndThenStops(double unit) {
    QuasiNewton<LogRates> descent =
        new QuasiNewton<>(new LogRates(new double[COUNTS.length], unit));
    int steps = 0;
    while (descent.step()) {
      assertThat(++steps).isLessThan(500);
    }
    assertThat(descent.position().x())
        .containsExactly(Arrays.stream(COUNTS).map(Math::log).toArray(), within(1e-6));
  }
}
